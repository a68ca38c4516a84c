"""Other people's decoders, which check what the product sends."""
import subprocess


def tool(*command, stdin=b""):
    return subprocess.run(command, input=stdin, capture_output=True, check=True, timeout=120).stdout


def tshark(frames, protocol, *fields):
    capture = tool("text2pcap", "-q", "-l", "147", "-", "-",
                   stdin="".join(f"000000 {frame.hex(' ')}\n" for frame in frames).encode())
    rows = tool("tshark", "-r", "-", "-o", f'uat:user_dlts:"User 0 (DLT=147)","{protocol}","0","","0",""',
                "-T", "fields", *(f"-e{field}" for field in fields), stdin=capture)
    return [row.split("\t") for row in rows.decode().splitlines()]

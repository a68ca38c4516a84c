"""Writes and reads small captures of whole TCP connections, without the product's code."""
import ipaddress
import struct
from typing import NamedTuple

START_S = 1797840000
MACS = (bytes.fromhex("3c5282a1b2c3"), bytes.fromhex("3c5282d4e5f6"))
SYN, PUSH_ACK, SYN_ACK = 0x02, 0x18, 0x12


def block(kind, body, comment=b""):
    body += bytes(-len(body) % 4)
    if comment:
        body += struct.pack("<HH", 1, len(comment)) + comment + bytes(-len(comment) % 4) + bytes(4)
    size = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + size + body + size


class Recording:
    """comment goes on the file and on every packet, and padding after every IP packet."""

    def __init__(self, comment=b"", padding=b""):
        self.comment, self.padding = comment, padding
        self.data = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1), comment)
        self.data += block(1, struct.pack("<HHI", 1, 0, 0))

    def link(self, client=("10.71.3.9", 40001), server=("10.71.3.200", 7001)):
        """Returns say(end, data, at=seconds, piece=bytes a segment). End 0 is the client."""
        ends, sequences = (client, server), [1000, 5000]

        def segment(end, flags, payload, at):
            source, destination = (ipaddress.ip_address(ends[each][0]).packed for each in (end, 1 - end))
            tcp = struct.pack(">HHIIBBHI", ends[end][1], ends[1 - end][1], sequences[end], sequences[1 - end],
                              0x50, flags, 65535, 0) + payload
            header = (struct.pack(">HBBHIBBH", 0x0800, 0x45, 0, 20 + len(tcp), 0, 64, 6, 0) if len(source) == 4
                      else struct.pack(">HIHBB", 0x86DD, 6 << 28, len(tcp), 6, 64))
            packet = MACS[end] + MACS[1 - end] + header + source + destination + tcp + self.padding
            stamp = divmod(START_S * 10 ** 6 + round(at * 1e6), 1 << 32)
            self.data += block(6, struct.pack("<5I", 0, *stamp, len(packet), len(packet)) + packet, self.comment)
            sequences[end] += len(payload) + (flags & SYN > 0)

        def say(end, data, at=0.0, piece=1400):
            for start in range(0, len(data), piece):
                segment(end, PUSH_ACK, data[start:start + piece], at)

        segment(0, SYN, b"", 0)
        segment(1, SYN_ACK, b"", 0)
        return say

    def save(self, folder):
        (folder / "in.pcapng").write_bytes(self.data)
        return folder / "in.pcapng"


class Segment(NamedTuple):
    at: float
    source_port: int
    destination_port: int
    payload: bytes


def segments(data):
    """Those with a payload, from a pcapng file of Ethernet packets timed in microseconds."""
    found, order = [], "<" if data[8] == 0x4D else ">"
    while data:
        kind, size = struct.unpack_from(order + "II", data)
        if kind == 6:
            high, low, length = struct.unpack_from(order + "III", data, 12)
            packet = data[28:28 + length]
            tcp = packet[34:] if packet[12:14] == b"\x08\x00" else packet[54:]
            if packet[12:14] in (b"\x08\x00", b"\x86\xdd") and (payload := tcp[(tcp[12] >> 4) * 4:]):
                at = ((high << 32 | low) - START_S * 10 ** 6) / 1e6
                found.append(Segment(at, *struct.unpack_from(">HH", tcp), payload))
        data = data[size:]
    return found

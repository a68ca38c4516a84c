"""A CA and its certificates, made by the openssl program when a test first names them."""
import socket
import ssl

from outside_tools import tool

CA_SETTINGS = """[ca]
default_ca = own
[own]
database = {folder}/index
new_certs_dir = {folder}
rand_serial = yes
default_md = sha256
unique_subject = no
copy_extensions = copy
policy = any
[any]
commonName = supplied
"""
EC = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
LOOPBACK = ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"]
# Each name's signer, what it is asked with, and what it is signed with.
RECIPES = {
    "ca": (None, EC, []),
    "other-ca": (None, EC, []),
    "issuer": ("ca", EC + ["-addext", "basicConstraints=critical,CA:true"], []),
    "issued": ("issuer", EC + LOOPBACK, []),
    "server": ("ca", EC + LOOPBACK, []),
    "renewed": ("ca", EC + LOOPBACK, []),
    "rsa": ("ca", ["-newkey", "rsa:2048"] + LOOPBACK, []),
    "weak": ("ca", ["-newkey", "rsa:1024"] + LOOPBACK, []),
    "psap-1": ("ca", EC, []),
    "psap-2": ("ca", EC, []),
    "mpc": ("ca", EC + ["-addext", "subjectAltName=DNS:mpc.example"], []),
    "stranger": ("other-ca", EC + LOOPBACK, []),
    "expired": ("ca", EC + LOOPBACK, ["-startdate", "20200101000000Z", "-enddate", "20210101000000Z"]),
    "expiring": ("ca", EC + LOOPBACK, ["-days", "10"]),
}


class Certificates:
    def __init__(self, folder):
        self.folder = folder
        (folder / "index").touch()
        (folder / "ca.cnf").write_text(CA_SETTINGS.format(folder=folder))

    def pem(self, name):
        path, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        signer, asking, signing = RECIPES[name]
        request = ["openssl", "req", "-nodes", "-subj", f"/CN={name}", "-keyout", key, *asking]
        if not path.exists() and signer:
            tool("openssl", "ca", "-batch", "-notext", "-config", self.folder / "ca.cnf", "-cert", self.pem(signer),
                 "-keyfile", self.key(signer), "-days", "365", *signing, "-in", "/dev/stdin", "-out", path,
                 stdin=tool(*request))
        elif not path.exists():
            tool(*request, "-x509", "-days", "365", "-out", path)
        return path

    def key(self, name):
        return self.pem(name).with_suffix(".key")

    def setting(self, own=None, ca=None, more=""):
        """The key `tls` in flow style, followed by a comma."""
        identity = f"certificate: {self.pem(own)}, key: {self.key(own)}, " if own else ""
        return f"tls: {{{identity}{f'ca: {self.pem(ca)}, ' if ca else ''}{more}}},"

    def connect(self, address, own=None, version=ssl.TLSVersion.TLSv1_3):
        context = ssl.create_default_context(cafile=self.pem("ca"))
        context.maximum_version = version
        context.options &= ~ssl.OP_IGNORE_UNEXPECTED_EOF
        if own:
            context.load_cert_chain(self.pem(own), self.key(own))
        host, port = address.rsplit(":", 1)
        return context.wrap_socket(socket.create_connection((host, int(port)), 15), server_hostname=host,
                                   suppress_ragged_eofs=False)

    def accept(self, listener, own="server", ca=None):
        """The socket's server_name is what the client asked for."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.pem(own), self.key(own))
        context.sni_callback = lambda connection, name, _: setattr(connection, "server_name", name)
        if ca:
            context.load_verify_locations(self.pem(ca))
            context.verify_mode = ssl.CERT_REQUIRED
        listener.accepted.append(context.wrap_socket(listener.accept(), server_side=True))
        return listener.accepted[-1]

"""A location server on Python's own HTTP and TLS, and the documents that it sends."""
import http.server
import queue
import ssl
import threading
import xml.etree.ElementTree as ElementTree
from typing import NamedTuple

from gateway import CALLBACK, KEY

HELD = "urn:ietf:params:xml:ns:geopriv:held"
NAMES = {"held": HELD, "id": HELD + ":id", "gml": "http://www.opengis.net/gml",
         "gs": "http://www.opengis.net/pidflo/1.0", "ca": "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"}
HANG = object()


def presence(pos="40.5 -73.5 -9", entity="pres:3c1f@lis.example"):
    """By default, the tenth floor of the invented town's tower."""
    metres = 'uom="urn:ogc:def:uom:EPSG::9001"'
    return f"""<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="{entity}"><tuple id="a"><status>
<geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10"><location-info>
<Sphere xmlns="{NAMES['gs']}" srsName="urn:ogc:def:crs:EPSG::4979"><pos xmlns="{NAMES['gml']}">{pos}</pos>
<radius {metres}>2</radius></Sphere>
<confidence xmlns="urn:ietf:params:xml:ns:geopriv:conf" pdf="normal">90</confidence>
</location-info><usage-rules/><method>A-GPS</method></geopriv></status></tuple></presence>"""


def located(**how):
    return f'<locationResponse xmlns="{HELD}">{presence(**how)}</locationResponse>'


def referred(*uris):
    listed = "".join(f"<locationURI>{uri}</locationURI>" for uri in uris)
    return (f'<locationResponse xmlns="{HELD}"><locationUriSet expires="2099-01-01T00:00:00Z">{listed}'
            "</locationUriSet></locationResponse>")


def held_error(code):
    return f'<error xmlns="{HELD}" code="{code}"/>'


def eme_lia(key=KEY, result=None, info=""):
    time = '<time utc_off="-0500">20250304120000</time>'
    data = (f'<poserr><result resid="{result}">NO</result><add_info>{info}</add_info>{time}</poserr>' if result else
            f"<pd>{time}<shape><CircularArea><coord><X>40 30 00.000N</X><Y>73 30 00.000W</Y></coord>"
            "<radius>8</radius></CircularArea></shape><alt>-9</alt><alt_acc>1</alt_acc><lev_conf>90</lev_conf></pd>")
    return (f'<svc_result ver="3.1.0"><eme_lia ver="3.0.0"><eme_pos><msid type="MSISDN">1{CALLBACK}</msid>{data}'
            f'<esrk type="NA">{key}</esrk></eme_pos></eme_lia></svc_result>')


class Request(NamedTuple):
    method: str
    path: str
    headers: dict
    body: bytes
    client: dict

    @property
    def xml(self):
        return ElementTree.fromstring(self.body)


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        server = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, self.headers, body, server.tls and self.connection.getpeercert())
        server.seen.append(request)
        server.arrivals.put(request)
        reply = server.reply(request) if callable(server.reply) else server.reply
        if reply is HANG:
            reply = server.late_replies.get()
        self.close_connection = True
        if isinstance(reply, bytes):
            self.wfile.write(reply)
            return
        status, text, headers = reply if isinstance(reply, tuple) else (200, reply, {})
        self.send_response(status)
        for name, value in {"Content-Length": len(text.encode()), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    do_GET = do_POST

    def log_message(self, *_):
        pass


class Server(http.server.ThreadingHTTPServer):
    """reply is a body, (status, body, headers), raw bytes, HANG until release(), or a function that gives one."""
    request_queue_size = 256

    def __init__(self, reply, port=0, certificates=None, own="server", ca=None):
        super().__init__(("127.0.0.1", port), Handler)
        self.reply, self.seen, self.tls = reply, [], None
        self.arrivals, self.late_replies = queue.Queue(), queue.Queue()
        if certificates:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self.tls.load_cert_chain(certificates.pem(own), certificates.key(own))
        if ca:
            self.tls.load_verify_locations(certificates.pem(ca))
            self.tls.verify_mode = ssl.CERT_REQUIRED
        self.port = self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __str__(self):
        return f"{'https' if self.tls else 'http'}://127.0.0.1:{self.port}"

    def finish_request(self, request, address):
        with self.tls.wrap_socket(request, server_side=True) if self.tls else request as connection:
            super().finish_request(connection, address)

    def handle_error(self, *_):
        pass

    def wait(self):
        return self.arrivals.get(timeout=15)

    def release(self, reply):
        self.late_replies.put(reply)

    def close(self):
        for _ in self.seen:
            self.release(b"")
        self.shutdown()
        self.server_close()


def config(kind, *urls, source="", top="", psaps=""):
    """One source and one PSAP. source is more keys, each followed by a comma."""
    return f"""{top}
sources:
  carrier: {{type: {kind}, {source} url: [{", ".join(f'"{each}"' for each in urls)}]}}
steering:
  - {{keys: 2125550100-2125550199, source: carrier, police: ANYTOWN POLICE}}
psaps:
  county: {{listen: "127.0.0.1:0"}}
  {psaps}
"""

"""A proxy on loopback that can be made to hang, or to give 502."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.request import Request, urlopen


class Proxy(ThreadingHTTPServer):
    service = ""
    # None, "hang" or "502". It befalls only calls of the API.
    fault = None
    ended = threading.Event()


class Handler(BaseHTTPRequestHandler):
    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))) or None
        fault = self.path.startswith("/api/") and self.server.fault
        if fault == "hang":
            self.server.ended.wait()
        elif fault:
            self.send_error(502)
        else:
            with urlopen(Request(self.server.service + self.path[1:], body)) as reply:
                self.send_response(reply.status)
                self.send_header("Content-Type", reply.headers["Content-Type"])
                self.end_headers()
                self.wfile.write(reply.read())

    do_GET = do_POST = relay

    def log_message(self, *_):
        pass


@contextmanager
def proxy_to(service):
    with Proxy(("127.0.0.1", 0), Handler) as proxy:
        proxy.service, proxy.ended = service, threading.Event()
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.ended.set()
            proxy.shutdown()

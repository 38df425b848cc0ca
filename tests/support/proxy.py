"""An HTTP proxy that knows one name, which nothing else can look up, and leads it to loopback."""

import select
import socket
import threading
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

BEHIND = "pager.invalid"


class _Handler(BaseRequestHandler):
    def handle(self):
        head = self.request.recv(65536)
        method, target, _ = head.decode("latin1").split(" ", 2)
        place = urlsplit(f"//{target}" if method == "CONNECT" else target)
        assert place.hostname == BEHIND
        try:
            onward = socket.create_connection(("127.0.0.1", place.port))
        except OSError:
            self.request.sendall(b"HTTP/1.1 502 Bad Gateway\r\ncontent-length: 0\r\n\r\n")
            return
        with onward:
            if method == "CONNECT":
                self.request.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            else:
                onward.sendall(head)
            other = {onward: self.request, self.request: onward}
            while data := (end := select.select(list(other), [], [])[0][0]).recv(65536):
                other[end].sendall(data)


class Proxy:
    def __init__(self):
        self._server = ThreadingTCPServer(("127.0.0.1", 0), _Handler)
        self._server.daemon_threads = True
        self._server.handle_error = lambda *_: None
        url = f"http://127.0.0.1:{self._server.server_address[1]}"
        names = ("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy")
        self.variables = dict.fromkeys(names, url) | {"NO_PROXY": "", "no_proxy": ""}
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

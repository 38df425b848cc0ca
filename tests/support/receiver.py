"""A webhook endpoint that records what it is sent."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "whsec_" + "c2VjcmV0IG9ubHkgZm9yIHRoZSB0ZXN0cyBoZXJl"


class _Server(ThreadingHTTPServer):
    request_queue_size = 256

    def handle_error(self, *_):
        pass


class Receiver:
    """It answers with `status`, or with the next of `statuses` while there are any.

    With `stalling`, it sends those bytes over and over instead, if `stalls` is true of the body.
    """

    def __init__(
        self, *statuses, status=204, delay_s=0, stalling=None, stalls=lambda _: True, tls=None
    ):
        self.requests, self.status, self.statuses = [], status, list(statuses)
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                status = receiver.statuses.pop(0) if receiver.statuses else receiver.status
                receiver.requests.append((status, dict(self.headers), body))
                time.sleep(delay_s)
                if stalling and stalls(body):
                    self.stall(*stalling)
                self.send_response(status)
                self.send_header("location", "/elsewhere")
                self.end_headers()

            def stall(self, first, then):
                self.wfile.write(first)
                while True:  # until the sender hangs up
                    self.wfile.write(then)
                    time.sleep(0.5)

            def log_message(self, *_):
                pass

        self._server = _Server(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self._server.server_port}/alarms"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def settings(self, **more):
        return {"url": self.url, "secret": SECRET} | more

    def accepted(self):
        return [json.loads(body) for body in self.bodies()]

    def bodies(self):
        return [body.decode() for status, _, body in list(self.requests) if status < 300]

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

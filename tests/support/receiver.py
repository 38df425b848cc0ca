"""A webhook endpoint that records what it is sent."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "whsec_" + "c2VjcmV0IG9ubHkgZm9yIHRoZSB0ZXN0cyBoZXJl"


class Receiver:
    """It answers with `status`, or with the next of `statuses` while there are any."""

    def __init__(self, *statuses, status=204, delay_s=0):
        self.requests, self.status, self.statuses = [], status, list(statuses)
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                status = receiver.statuses.pop(0) if receiver.statuses else receiver.status
                receiver.requests.append((status, dict(self.headers), body))
                time.sleep(delay_s)
                self.send_response(status)
                self.send_header("location", "/elsewhere")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *_: None
        self.url = f"http://127.0.0.1:{self._server.server_port}/alarms"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def settings(self, **more):
        return {"url": self.url, "secret": SECRET} | more

    def accepted(self):
        return [json.loads(body) for status, _, body in list(self.requests) if status < 300]

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

"""A real HTTP receiver on loopback, which verifies each event with the example in the docs."""

import base64
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

DOCS = (Path(__file__).parents[2] / "docs/reference/events.md").read_text()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server
        body = self.rfile.read(int(self.headers["Content-Length"]))
        receiver.requests.append((self.path, self.headers, body))
        event = receiver.verified(self.headers, body, receiver.secret)
        if status := receiver.answer(event, self):
            if status < 300:
                receiver.taken.append(event)
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    def do_GET(self):
        self.server.requests.append((self.path, self.headers, b""))

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    secret = "whsec_" + base64.b64encode(bytes(range(32))).decode()
    path = "/hook?token=hush"
    docs = DOCS

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        example = {}
        exec(re.search(r"```python\n(.*?)```", DOCS, re.DOTALL)[1], example)
        self.verified = example["verified"]
        self.requests, self.taken = [], []
        self.answer = lambda event, handler: 204  # a status, or None if it has written its own
        self.closing = threading.Event()

    def add_to(self, home, scheme="http", **keys):
        url = f"{scheme}://127.0.0.1:{self.server_port}{self.path}"
        table = {"url": url, "secret_env": "EVENTS_SECRET", **keys}
        home.configure("\n".join(["[events]", *(f"{k} = {v!r}" for k, v in table.items())]))

    def data(self, event_type):
        return [event["data"] for event in self.taken if event["type"] == event_type]


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("EVENTS_SECRET", Receiver.secret)
    with Receiver() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()

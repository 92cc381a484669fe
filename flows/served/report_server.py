"""Serve the reports of the runs, and nothing else: a page of Prefect's UI cannot link to a file."""

import base64
import hmac
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import unquote, urlsplit

from alm.errors import InputError
from cluster.stores import Store
from flows.places import is_loopback, store_inside

TYPES = {
    "report.html": "text/html; charset=utf-8",
    "results.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "summary.json": "application/json",
}


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, runs: Store, password: str | None, *request: Any) -> None:
        self.runs, self.password = runs, password
        super().__init__(*request)

    def do_GET(self) -> None:
        if self.password:
            expected = b"Basic " + base64.b64encode(self.password.encode())
            if not hmac.compare_digest(self.headers.get("Authorization", "").encode(), expected):
                self._answer(HTTPStatus.UNAUTHORIZED, {"WWW-Authenticate": 'Basic realm="nested-alm"'})
                return
        elif not is_loopback(urlsplit(f"//{self.headers.get('Host', '')}").hostname or ""):
            self._answer(HTTPStatus.FORBIDDEN, {})  # a site that has pointed its own name at this machine
            return
        path = unquote(urlsplit(self.path).path).removeprefix("/")
        folder, _, name = path.rpartition("/")
        try:
            store_inside(self.runs, path, "Report")
            data = (self.runs / folder).read(name) if name in TYPES else None
        except (InputError, OSError):
            data = None
        if data is None:
            self._answer(HTTPStatus.NOT_FOUND, {}, b"There is no such report.")
        else:
            self._answer(HTTPStatus.OK, {"Content-Type": TYPES[name]}, data)

    def _answer(self, status: HTTPStatus, headers: dict[str, str], body: bytes = b"") -> None:
        self.send_response(status)
        fixed = {
            "Content-Length": str(len(body)),
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
        }
        for name, value in (fixed | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextmanager
def report_server(host: str, port: int, runs: Store, password: str | None) -> Iterator[int]:
    """Yield its port: the one asked for, so that old links still work, or any other if that is taken."""
    handler = partial(_Handler, runs, password)
    try:
        server = ThreadingHTTPServer((host, port), handler)
    except OSError:
        server = ThreadingHTTPServer((host, 0), handler)
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()

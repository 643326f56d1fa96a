"""Serves a watched show's page from memory, to this machine only."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import urlsplit

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class ServedPage:
    """What is served: the last good page, and the error, if any, of a later build.

    Attributes:
        edition: how many builds have succeeded. A page of another edition reloads.
        attempts: how many builds have ended, well or not.
        picture: a PNG of the error, if it is one of geometry.
    """

    page: bytes
    edition: int = 0
    attempts: int = 0
    building: bool = True
    error: str | None = None
    picture: bytes | None = None

    def status(self) -> bytes:
        picture = self.picture and f"fault.png?{self.attempts}"
        fields = {"edition": self.edition, "building": self.building, "error": self.error}
        return json.dumps(fields | {"picture": picture}).encode()


class PageServer(ThreadingTCPServer):
    """Listens on a free port. Assign to `site` to change what it serves."""

    daemon_threads = True

    def __init__(self, site: ServedPage) -> None:
        super().__init__((LOOPBACK, 0), _Handler)
        self.site = site
        self.port = self.server_address[1]
        self.address = f"http://{LOOPBACK}:{self.port}/"


@contextmanager
def serving(site: ServedPage) -> Iterator[PageServer]:
    with PageServer(site) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    server: PageServer

    def handle(self) -> None:
        with suppress(ConnectionError):  # A tab was closed or reloaded.
            super().handle()

    def do_GET(self) -> None:
        # A web site can point its own name at 127.0.0.1, but its requests still carry that name.
        if self.headers.get("Host", "").rpartition(":")[0] not in (LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
            return
        site = self.server.site
        match urlsplit(self.path).path:
            case "/":
                self._send("text/html; charset=utf-8", site.page)
            case "/status":
                self._send("application/json", site.status())
            case "/fault.png" if site.picture:
                self._send("image/png", site.picture)
            case _:
                self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, kind: str, body: bytes) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is for the build's own output."""

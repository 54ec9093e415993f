"""The built site, served from this machine to a Chromium that can reach no other host."""

import gzip
import threading
from contextlib import contextmanager
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.browser import chromium
from tests.support.manual import HAS_A_SITE, SITE


class Visit(NamedTuple):
    page: object
    faults: list  # what the page logged or threw, and what it asked of another host


class _Handler(SimpleHTTPRequestHandler):
    """Compresses what it sends, as a host of static files does, and counts the bytes."""

    def do_GET(self):
        path = Path(self.translate_path(self.path))
        path = path / "index.html" if path.is_dir() else path
        if not path.is_file():
            return self.send_error(404)
        content = path.read_bytes() if (is_packed := path.suffix == ".zip") else _compressed(path)
        self.send_response(200)
        self.send_header("Content-Type", self.guess_type(path))
        self.send_header("Content-Length", len(content))
        if not is_packed:
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        self.server.sent += len(content)
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@cache
def _compressed(path):
    return gzip.compress(path.read_bytes(), 6)


@contextmanager
def served(folder=SITE):
    """A server, with its `url` and the bytes that it has `sent`."""
    if folder == SITE and not HAS_A_SITE:
        pytest.skip("the site has not been built; run `python3 run.py docs`")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=folder)) as server:
        server.url, server.sent = f"http://127.0.0.1:{server.server_port}/", 0
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def visiting(server, **device):
    """A new page. No name of a host resolves, and a request to any other than the server is a fault."""
    with chromium("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1") as browser:
        context, faults = browser.new_context(**device), []
        ours = (server.url, "blob:", "data:")
        context.on("request", lambda request: request.url.startswith(ours) or faults.append(request.url))
        context.on("console", lambda message: faults.append(message.text))
        context.on("weberror", lambda error: faults.append(error.error))
        context.set_default_timeout(90_000)
        yield Visit(context.new_page(), faults)


def open_file(page, name, text):
    """Give the playground a file, and wait until it has taken or refused it."""
    page.set_input_files("#file", {"name": name, "mimeType": "application/json", "buffer": text.encode()})
    page.evaluate("async () => { while (file.value) await new Promise(next => setTimeout(next, 5)); }")

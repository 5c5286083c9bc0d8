"""Serve the built site to this computer alone, and open it in a browser."""

import argparse
import sys
import webbrowser
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from tools.editions.home import SITE

# The system's own table may lack these or, on Windows, have them wrong.
TYPES = {
    ".ipynb": "application/x-ipynb+json",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".svg": "image/svg+xml",
    ".wasm": "application/wasm",
}


class QuietHandler(SimpleHTTPRequestHandler):
    extensions_map = SimpleHTTPRequestHandler.extensions_map | TYPES

    def log_message(self, format: str, *args: Any) -> None:
        pass


def server(site: Path, port: int) -> ThreadingHTTPServer:
    if not (site / "index.html").exists():
        raise ValueError("there is no site yet: run `python course.py book` first")
    handler = partial(QuietHandler, directory=str(site))
    try:
        return ThreadingHTTPServer(("127.0.0.1", port), handler)
    except (OSError, OverflowError) as error:
        raise ValueError(f"port {port}: {error}. Choose another --port") from None


def main() -> int:
    parser = argparse.ArgumentParser(prog="python course.py serve", description=__doc__)
    # Not any free port: the browser keeps a student's edits under the address.
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
    parser.add_argument("--no-browser", action="store_true", help="only serve")
    options = parser.parse_args()
    try:
        with server(SITE, options.port) as running:
            address = f"http://127.0.0.1:{running.server_port}/"
            print(f"The book is at {address} (Ctrl-C stops serving it)", flush=True)
            if not options.no_browser:
                webbrowser.open(address)
            running.serve_forever()
    except ValueError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main())

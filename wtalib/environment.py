"""Where wtalib is running, and what the user has switched on."""

import os
import sys

IN_BROWSER = sys.platform in ("emscripten", "wasi")  # no threads, processes or sockets


def switched_on(variable: str) -> bool:
    return os.environ.get(variable, "") not in ("", "0")


def is_static() -> bool:
    """Whether the output is bound for the site, where no kernel will be running."""
    return switched_on("WTALIB_STATIC")

"""Build the site afresh, with warnings as errors. Only notebooks' outputs are kept."""

import argparse
import shutil
import subprocess
import sys
import time
from pathlib import Path

from tools.editions.home import SITE
from tools.tangle import ROOT
from tools.wheel import build_wheel


def build(root: Path = ROOT) -> int:
    """Write `root`/_build/html, and return Jupyter Book's exit status."""
    for stale in ("html", ".doctrees", "jupyter_execute"):
        shutil.rmtree(root / "_build" / stale, ignore_errors=True)
    program = "from jupyter_book.cli.main import main; main()"
    strict = ["--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    command = [sys.executable, "-c", program, "build", str(root), *strict]
    return subprocess.run(command, cwd=root).returncode


def main() -> int:
    parser = argparse.ArgumentParser(prog="python course.py book", description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="keep no outputs either")
    if parser.parse_args().fresh:
        shutil.rmtree(ROOT / "_build" / "outputs", ignore_errors=True)
    start = time.monotonic()
    if status := build():
        return status
    build_wheel(SITE)
    front = SITE / "index.html"
    print(f"Built in {time.monotonic() - start:.0f} s. Open {front.as_uri()}")
    return 0


if __name__ == "__main__":
    sys.exit(main())

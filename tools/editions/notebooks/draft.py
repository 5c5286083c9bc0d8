"""A site with the book's text and numbering, built without running the chapters."""

import shutil
import subprocess
import sys
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbformat.v4 import new_output

from tools.sphinx.execution import fingerprint, read
from tools.tangle import ROOT

PLACEHOLDER = {"text/plain": "Run the code to see this figure."}


def build_draft(folder: Path) -> int:
    """Write `folder`/_build/html, and return Jupyter Book's exit status.

    The cache of outputs is filled beforehand, so the build finds nothing to run. A
    figure gets a line of text, since one with no output would lose its number.
    """
    shutil.rmtree(folder, ignore_errors=True)
    outputs = folder / "_build" / "outputs" / fingerprint(ROOT)
    outputs.mkdir(parents=True)
    cache = get_cache(outputs)
    for path in (ROOT / "chapters").rglob("*.ipynb"):
        notebook = read(path)
        for cell in notebook.cells:
            if "figure" in cell.metadata.get("mystnb", {}):
                cell.outputs = [new_output("display_data", PLACEHOLDER)]
        bundle = CacheBundleIn(notebook, str(path))
        cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    program = "from jupyter_book.cli.main import main; main()"
    options = ["--quiet", "--path-output", str(folder)]
    command = [sys.executable, "-c", program, "build", str(ROOT), *options]
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL).returncode

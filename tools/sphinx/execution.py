"""Run the notebooks side by side, and keep their outputs only while they are true.

Jupyter's cache knows a notebook by its code alone, but an output also depends on the
package, the recorded results, the corpora and the libraries. The cache's folder is
named by a digest of all those, so a change to any of them runs everything again.
"""

import hashlib
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ExtensionError

from course import THREADS
from wtalib.io.download import cache_folder

MOST_WORKERS = 6
SETTINGS = ("WTALIB_DATA", "WTALIB_OFFLINE")  # those that a chapter can see


def files(folder: Path) -> list[Path]:
    found = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return sorted(path for path in found if path.is_file())


def fingerprint(root: Path) -> str:
    """A digest of everything outside a notebook that its outputs depend on."""
    facts: list[object] = [
        sorted(f"{package.name} {package.version}" for package in distributions()),
        [os.environ.get(name) for name in SETTINGS],
    ]
    for path in files(root / "wtalib") + files(root / "chapters" / "results"):
        facts.append((path, hashlib.sha256(path.read_bytes()).digest()))
    for path in files(cache_folder()):
        facts.append((path, path.stat().st_size, path.stat().st_mtime_ns))
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def choose_cache(app: Sphinx, config: Config) -> None:
    os.environ["WTALIB_STATIC"] = "1"
    if data := os.environ.get("WTALIB_DATA"):
        os.environ["WTALIB_DATA"] = str(Path(data).expanduser().resolve())
    folder = Path(app.outdir).parent / "outputs" / fingerprint(Path(app.srcdir))
    for other in set(folder.parent.glob("*")) - {folder}:
        shutil.rmtree(other)
    folder.mkdir(parents=True, exist_ok=True)
    config.nb_execution_cache_path = str(folder)
    config.wtalib_fingerprint = folder.name  # a new value makes Sphinx read every page


def isolate_kernels(app: Sphinx, config: Config) -> None:
    """Keep the user's IPython start-up files out, and the kernels' logs to errors."""
    profile = Path(app.outdir).parent / "ipython" / "profile_default"
    profile.mkdir(parents=True, exist_ok=True)
    settings = "c.IPKernelApp.log_level = 'ERROR'\nc.HistoryManager.enabled = False\n"
    (profile / "ipython_kernel_config.py").write_text(settings, encoding="utf-8")
    os.environ["IPYTHONDIR"] = str(profile.parent)


def read(path: Path) -> Any:
    return nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)


def execute(notebook: Any, timeout: int = 900) -> float:
    """Run a notebook in an empty folder, like a downloaded copy; return the seconds."""
    start = time.monotonic()
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # Timings would enter the cells' metadata, which the cache takes as their key.
        client = NotebookClient(notebook, timeout=timeout, record_timing=False)
        client.execute(
            cwd=folder,
            env={**os.environ, **dict.fromkeys(THREADS, "1")},
        )
    return time.monotonic() - start


def is_cached(cache: Any, notebook: Any) -> bool:
    """Whether outputs are at hand. A page that lacked its corpus tries again."""
    try:
        record = cache.match_cache_notebook(notebook)
    except KeyError:
        return False
    return not record.data.get("notice") or os.environ.get("WTALIB_OFFLINE") == "1"


def fill_cache(app: Sphinx, env: Any, docnames: list[str]) -> None:
    """Run what the cache lacks, the last and longest chapters first."""
    cache = get_cache(app.config.nb_execution_cache_path)
    paths = (Path(env.doc2path(name)) for name in sorted(docnames, reverse=True))
    notebooks = {path: read(path) for path in paths if path.suffix == ".ipynb"}
    failures = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_WORKERS)) as pool:
        jobs = {
            pool.submit(execute, notebook, app.config.nb_execution_timeout): path
            for path, notebook in notebooks.items()
            if not is_cached(cache, notebook)
        }
        try:
            for job in as_completed(jobs):
                path = jobs[job]
                if error := job.exception():
                    failures.append(f"{path.name} failed: {error}")
                    continue
                print(f"ran {path.name} in {job.result():.0f} s", flush=True)
                data = {"notice": "wta-notice" in str(notebooks[path])}
                bundle = CacheBundleIn(notebooks[path], str(path), data=data)
                cache.cache_notebook_bundle(
                    bundle, check_validity=False, overwrite=True
                )
        finally:
            pool.shutdown(cancel_futures=True)
    if failures:
        raise ExtensionError("\n".join(failures))


def setup(app: Sphinx) -> None:
    app.add_config_value("wtalib_fingerprint", "", "env")
    app.connect("config-inited", choose_cache)
    app.connect("config-inited", isolate_kernels)
    app.connect("env-before-read-docs", fill_cache)

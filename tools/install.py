"""The first cell of a notebook that travels: it installs wtalib from its wheel.

The wheel is always named by its file or address: `wtalib` on PyPI is not ours.
"""

import json
import tomllib
from string import Template

from tools.tangle import ROOT

CELL_ID = "install"
CELL = Template("""\
# Install wtalib, the library of this course, unless it is here already.
import subprocess
import sys
from importlib import invalidate_caches, metadata
from pathlib import Path


def install_wtalib(version, site):
    def installed():
        return {d.name: d.version for d in reversed(list(metadata.distributions()))}

    def numbers(text):
        return [int(part) for part in text.split(".") if part.isdigit()]

    before = installed()
    if numbers(before.get("wtalib", "0")) >= numbers(version):
        return
    wheel = f"wtalib-{version}-py3-none-any.whl"
    if not (site or Path(wheel).exists()) and "google.colab" in sys.modules:
        print(f"Please upload {wheel}, which comes with the course.")
        sys.modules["google.colab"].files.upload()
    nearby = [path for path in (Path(wheel), Path("..", wheel)) if path.exists()]
    if not (nearby or site):
        raise RuntimeError(
            f"Put {wheel}, which comes with the course, "
            f"in {Path.cwd()} and run this cell again."
        )
    source = str(nearby[0]) if nearby else site + wheel
    print(f"Installing {source}. This can take a few minutes.")
    command = [sys.executable, "-m", "pip", "install", "--quiet", source]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode:
        raise RuntimeError(f"pip could not install {source}:\\n{pip.stderr}")
    invalidate_caches()
    now = installed()
    stale = [n for n in before if n in sys.modules and now.get(n) != before[n]]
    if stale:
        raise RuntimeError(
            f"wtalib is installed, but pip replaced {', '.join(stale)}, already in "
            "use. Restart the kernel (in Colab, the session) and run the cells again."
        )
    print("Done.")


install_wtalib(
    version=$version,
    site=$site,
)""")


def version() -> str:
    """wtalib's version, as pyproject.toml declares it."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    return str(settings["project"]["version"])


def wheel_name() -> str:
    return f"wtalib-{version()}-py3-none-any.whl"


def install_cell(address: str = "") -> str:
    """The cell's source. `address` is the site's, which has the wheel at its root."""
    site = address and f"{address.rstrip('/')}/"
    return CELL.substitute(version=json.dumps(version()), site=json.dumps(site))

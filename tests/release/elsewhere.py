"""A reader's computer: a virtual environment that has only the wheel and a kernel."""

import os
import shutil
import subprocess
import sys
import venv

from filelock import FileLock

from tools.browser import serve
from tools.install import install_cell
from tools.tangle import ROOT


class Elsewhere:
    def __init__(self, folder):
        self.folder = folder
        self.scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        ours = ("WTALIB_", "PYTHONPATH", "JUPYTER_", "PYTEST_", "VIRTUAL_ENV")
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
        # Nothing is compiled on installing, so what is imported must be kept.
        self.env.pop("PYTHONDONTWRITEBYTECODE", None)
        self.env |= {
            "JUPYTER_PATH": str(folder / "env" / "share" / "jupyter"),
            "WTALIB_DATA": str(folder / "no corpora"),
            "WTALIB_OFFLINE": "1",
        }

    def run(self, program, *arguments, cwd=None, **settings):
        command = [shutil.which(program, path=self.scripts), *map(str, arguments)]
        env = self.env | {name: str(value) for name, value in settings.items()}
        options = {"cwd": cwd or self.folder, "env": env, "encoding": "utf-8"}
        result = subprocess.run(command, capture_output=True, **options)
        assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
        return result.stdout.strip()

    def pip(self, *arguments):
        self.run("python", "-m", "pip", "install", "--no-compile", *arguments)

    def set_up(self):
        """Let a notebook's first cell install wtalib from a site; return what it said.

        The wheel is built from the source distribution, so that both are tried.
        """
        site = self.folder / "site"
        subprocess.run([sys.executable, "-m", "build", "-o", site, ROOT], check=True)
        venv.create(self.folder / "env", with_pip=True, symlinks=os.name != "nt")
        with serve(site) as address:
            cell = install_cell(address)
            said = self.run("python", "-c", cell, PIP_COMPILE="no")
        self.pip("nbval")
        return said


def shared_reader(tmp_path_factory):
    """One such computer for all of pytest's workers. No test may change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "reader"
    folder.mkdir(exist_ok=True)
    reader, log = Elsewhere(folder), folder / "first cell.txt"
    with FileLock(folder / "lock"):
        if not log.exists():
            log.write_text(reader.set_up(), encoding="utf-8")
    reader.first_cell_said = log.read_text(encoding="utf-8")
    return reader

"""Run XeLaTeX, and refuse a book in which its log finds a fault."""

import os
import re
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import matplotlib

from tools.editions.pdf import PrintError

DEBIAN = (
    "texlive-xetex texlive-fonts-recommended "
    "fonts-texgyre fonts-texgyre-math librsvg2-bin"
)
PROGRAMS = ("xelatex", "xdvipdfmx", "kpsewhich", "rsvg-convert")
TEX_FILES = (
    "tcolorbox.sty",
    "pzdr.tfm",  # hyperref loads this font
    "texgyrepagella-regular.otf",
    "texgyrepagella-math.otf",
)
OPTIONS = ("-no-pdf", "-no-shell-escape", "-halt-on-error", "-interaction=batchmode")
MOST_PASSES = 5
OVERFULL = 3.0  # points by which a box may stick out unnoticed
TOO_BIG = re.compile(
    r"Overfull \\[hv]box \(([\d.]+)pt too|Float too large .* ([\d.]+)pt"
)
FAULT = re.compile(r"^! |^Missing character|Warning: .*(undefined on|multiply defined)")


def require_tools() -> None:
    """Say what to install, if anything is missing."""
    missing = [program for program in PROGRAMS if not shutil.which(program)]
    if not missing:
        result = subprocess.run(["kpsewhich", *TEX_FILES], capture_output=True)
        missing = [name for name in TEX_FILES if name.encode() not in result.stdout]
    if missing:
        raise PrintError(
            f"the PDF needs {', '.join(missing)}. To install all that it needs:\n"
            f"  Debian, Ubuntu: sudo apt-get install --no-install-recommends {DEBIAN}\n"
            "  macOS: brew install librsvg && brew install --cask mactex-no-gui\n"
            "  Windows: TeX Live, and librsvg from MSYS2 or conda-forge"
        )


def faults(folder: Path) -> list[str]:
    """Each fault in TeX's log, after the place that the log last announced."""
    path = folder / "book.log"
    log = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    found, place = [], "the front matter"
    for line, following in pairwise([*log.splitlines(), ""]):
        if line.startswith("Place: "):
            place = line.removeprefix("Place: ")
        elif FAULT.search(line):
            found.append(f"{place}: {line} {following * line.startswith('!')}".strip())
        elif (big := TOO_BIG.search(line)) and float(big[1] or big[2]) > OVERFULL:
            words = re.sub(r"\\\w+/\S+ |\[\]", "", following)[:80]
            found.append(f"{place}: {line} {words}".strip())
    return list(dict.fromkeys(found))


def run(folder: Path, *command: str) -> None:
    """Run one of TeX's programs. If it stops, say where and why."""
    unwrapped = {**os.environ, "max_print_line": "10000"}
    result = subprocess.run(
        command, cwd=folder, env=unwrapped, input=b"", capture_output=True
    )
    if result.returncode:
        said = result.stderr.decode(errors="replace").strip()
        errors = [fault for fault in faults(folder) if ": ! " in fault]
        reason = errors[0] if errors else f"{said} See {folder / 'book.log'}"
        raise PrintError(f"{command[0]} stopped: {reason.strip()}")


def typeset(tex: str, folder: Path) -> Path:
    """Make `folder`/book.pdf, in as many passes as its page references need."""
    for stale in folder.glob("book.*"):
        stale.unlink()
    (folder / "book.tex").write_text(tex, encoding="utf-8")
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVuS*.ttf")
    for path in (Path(__file__).with_name("textbook.cls"), *fonts):
        shutil.copyfile(path, folder / path.name)
    before = None
    for _ in range(MOST_PASSES):
        run(folder, "xelatex", *OPTIONS, "book.tex")
        if before == (now := (folder / "book.aux").read_bytes()):
            break
        before = now
    else:
        raise PrintError(f"the page numbers still change after {MOST_PASSES} passes")
    if found := faults(folder):
        raise PrintError("\n".join([*found, f"The lines are of {folder / 'book.tex'}"]))
    run(folder, "xdvipdfmx", "-q", "-E", "-z", "6", "book.xdv")
    return folder / "book.pdf"

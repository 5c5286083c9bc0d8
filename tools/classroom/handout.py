"""All that a student needs, and no answer: the notebooks and wtalib's wheel."""

import json
from collections.abc import Sequence
from pathlib import Path

from tools.classroom.assignment import MARKER, find_assignment, sources
from tools.classroom.files import write
from tools.wheel import build_wheel


def write_handout(source: Path, out: Path, names: Sequence[str] = ()) -> list[Path]:
    """Write the students' version of these assignments, or of all, and the wheel."""
    names = names or [path.name for path in sources(source)]
    assignments = [find_assignment(source, name) for name in names]
    for path in out.rglob("*.ipynb"):
        if MARKER.search(path.read_text("utf-8", "replace")):
            raise ValueError(f"{path} holds solutions: choose another --out")
    paths = []
    for assignment in assignments:
        notebook = assignment.released
        for cell, handed in zip(assignment.cells, notebook.cells, strict=True):
            if cell.kind == "given":  # students may add to these
                handed.metadata["editable"] = True
        paths.append(out / f"{assignment.name}.ipynb")
        write(paths[-1], json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")
    return [*paths, build_wheel(out)]

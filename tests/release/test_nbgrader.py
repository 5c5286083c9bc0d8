"""nbgrader's own commands hand out and grade a source notebook as ours do."""

import csv
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

import nbformat

from tools.classroom.__main__ import main
from tools.classroom.assignment import MARKER, find_assignment

SOURCES = Path(__file__).parents[2] / "assignments"
CONFIG = """\
c = get_config()
c.CourseDirectory.course_id = "wta"
c.Execute.timeout = 60
"""


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_stock_route_gives_the_same_marks(tmp_path):
    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    work = find_assignment(SOURCES, "1")
    name = f"{work.name}.ipynb"
    (tmp_path / "nbgrader_config.py").write_text(CONFIG, "utf-8")
    (tmp_path / "source/a1").mkdir(parents=True)
    shutil.copy(SOURCES / name, tmp_path / "source/a1")
    nbgrader("generate_assignment", "a1")
    notebook = nbformat.read(tmp_path / "release/a1" / name, 4)
    assert [c.source for c in notebook.cells] == [c.released for c in work.cells]
    assert not any(MARKER.search(cell.source) for cell in notebook.cells)

    done = work.tasks[:-1]
    answers = {task.id: task.source for task in done}
    for cell in notebook.cells:
        text = answers.get(cell.id, cell.source)
        cell.source = re.sub(r" *# (BEGIN|END) SOLUTION\n?", "", text)
    (tmp_path / "submitted/ada/a1").mkdir(parents=True)
    nbformat.write(notebook, tmp_path / "submitted/ada/a1" / name)
    nbgrader("autograde", "a1")
    nbgrader("export")
    assert (
        main(["grade", "1", f"{tmp_path}/submitted", "--out", f"{tmp_path}/out"]) == 0
    )

    (stock,), (ours,) = rows(tmp_path / "grades.csv"), rows(tmp_path / "out/marks.csv")
    deserved = sum(test.points for task in done for test in work.tests(task))
    assert float(stock["score"]) == float(ours["automatic"]) == deserved
    assert float(stock["max_score"]) == float(ours["out_of"])

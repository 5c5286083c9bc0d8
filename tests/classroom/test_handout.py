"""What goes out to students, what stays private, and what git never sees."""

import shutil
import subprocess
import zipfile

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

import nbformat
from students import ROOT, assignment, hand_in
from sums import source_notebook

from tools.classroom.__main__ import main
from tools.install import install_cell, wheel_name


@pytest.mark.parametrize("number", range(1, 7))
def test_the_first_cell_is_the_one_that_installs(number):
    first = assignment(number).of_kind("given")[0]
    assert (first.id, first.source) == ("install", install_cell())


def test_one_assignment_goes_out_with_the_wheel_and_no_answer(tmp_path):
    assert main(["release", "3", "--out", str(tmp_path)]) == 0
    name = "3-spectral-learning.ipynb"
    assert {path.name for path in tmp_path.iterdir()} == {name, wheel_name()}
    cells = {cell.id: cell for cell in nbformat.read(tmp_path / name, 4).cells}
    assert cells["setup"].metadata.editable
    with zipfile.ZipFile(tmp_path / wheel_name()) as wheel:
        text = b"".join(map(wheel.read, wheel.namelist())).decode()
    assert "BEGIN SOLUTION" not in text
    assert not [f for f in assignment(3).functions if f"def {f}(" in text]


def test_a_private_copy_is_started_once_and_checked(tmp_path, capsys):
    hand_in(tmp_path / "public" / "1-sums.ipynb", notebook := source_notebook())
    command = ["private", f"{tmp_path}/mine", "--source", f"{tmp_path}/public"]
    assert main(command) == 0
    assert "task-1, task-2, task-3 are still the public" in capsys.readouterr().out

    (task,) = (cell for cell in notebook.cells if cell.id == "task-1")
    task.source = task.source.replace("2 * x", "3 * x")
    edited = hand_in(tmp_path / "mine" / "1-sums.ipynb", notebook).read_bytes()
    assert main(command) == 1
    assert "AssertionError" in capsys.readouterr().out
    assert (tmp_path / "mine" / "1-sums.ipynb").read_bytes() == edited


def test_git_sees_no_file_of_a_class_whatever_its_name(tmp_path, capsys):
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    shutil.copy(ROOT / ".gitignore", tmp_path)
    for name in [
        "week 3/ada.ipynb",
        "export.csv",
        "COURSE-Essay-17.zip",
        "assignments/submissions/ada.ipynb",
        "assignments/out/written.csv",
        "assignments/1-sums.ipynb",
    ]:
        hand_in(tmp_path / name, {})
    ask = ["git", "ls-files", "--others", "--exclude-standard"]
    seen = subprocess.check_output(ask, cwd=tmp_path, text=True).splitlines()
    assert seen == [".gitignore", "assignments/1-sums.ipynb"]
    public = tmp_path / "assignments"
    assert main(["private", f"{public}/mine", "--source", str(public)]) == 1
    assert "git would publish" in capsys.readouterr().err

"""The handout on a student's bare Python, and the Dockerfile's steps without Docker."""

import csv
import json
import os
import shlex
import shutil
import sys
import venv

import pytest
from elsewhere import Elsewhere

from tools.classroom.assignment import find_assignment
from tools.classroom.benchmark import hand_in
from tools.classroom.handout import write_handout
from tools.tangle import ROOT

SOURCE = ROOT / "assignments"


def bare(folder):
    """A new environment that knows no checkout."""
    computer = Elsewhere(folder)
    venv.create(folder / "env", with_pip=True, symlinks=os.name != "nt")
    computer.env["PIP_COMPILE"] = "no"
    return computer


def test_the_handout_is_all_that_a_student_needs(tmp_path):
    folder, work = tmp_path / "handout", find_assignment(SOURCE, "1")
    path, _ = write_handout(SOURCE, folder, ["1"])
    answers = {task.id: task.source for task in work.tasks}
    cells = [c for c in json.loads(path.read_bytes())["cells"] if "outputs" in c]
    code = [answers.get(cell["id"], "".join(cell["source"])) for cell in cells[:-1]]
    (folder / "work.py").write_text("\n".join(code), "utf-8")
    printed = bare(tmp_path).run("python", "work.py", cwd=folder)
    assert "Installing wtalib-" in printed and printed.count("passes its check") == 4


@pytest.mark.skipif(sys.platform != "linux", reason="the image is Linux")
def test_the_dockerfile_s_steps_make_a_grader(tmp_path):
    computer, image = bare(tmp_path), tmp_path / "course"
    sent = (ROOT / ".dockerignore").read_text("utf-8").splitlines()
    image.mkdir()
    for line in (ROOT / "Dockerfile").read_text("utf-8").splitlines():
        step, _, rest = line.partition(" ")
        if step == "COPY":
            *names, target = rest.split()
            for name in names:
                assert f"!{name}" in sent
                copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
                copy(ROOT / name, image / target)
        elif step == "RUN":
            computer.run(*shlex.split(rest), cwd=image)
        elif step == "ENV":
            computer.env |= dict(pair.split("=") for pair in rest.split())
        elif step == "ENTRYPOINT":
            entry = json.loads(rest)
        else:
            assert step in ("#", "FROM", "WORKDIR")
    work = find_assignment(SOURCE, "4")
    deserved = hand_in(work, tmp_path / "in" / "ada.ipynb", 0, loops=False)
    computer.env["HOME"] = str(tmp_path)  # in place of the container's own /tmp
    computer.run(*entry, 4, tmp_path / "in", "--out", tmp_path / "out", cwd=image)
    with (tmp_path / "out" / "marks.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["automatic"]) for row in csv.DictReader(file)] == [deserved]

"""The autograder's own scripts, run as Gradescope's specification says it runs them."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from tools.classroom.__main__ import main
from tools.classroom.assignment import find_assignment
from tools.classroom.platforms.gradescope import SCRIPTS
from tools.tangle import ROOT

pytestmark = [
    pytest.mark.xdist_group("gradescope"),
    pytest.mark.skipif(os.name == "nt", reason="Gradescope runs Linux"),
]
WORK = find_assignment(ROOT / "assignments", "1")


def run(root, *command):
    ours = ("WTALIB_", "PYTHONPATH", "JUPYTER_", "PYTEST_", "VIRTUAL_ENV")
    env = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
    env["AUTOGRADER_ROOT"] = str(root)
    first = [str(root / "bin"), os.path.dirname(sys.executable)]
    env["PATH"] = os.pathsep.join([*first, env["PATH"]])
    done = subprocess.run(command, cwd=root, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("auto grader")
    assert main(["gradescope", "1", "--out", str(root / "upload.zip")]) == 0
    with zipfile.ZipFile(root / "upload.zip") as archive:
        archive.extractall(root / "source")
        notebooks = {path.stem for path in root.rglob("*.ipynb")}
        assert notebooks == {WORK.name}
        mode = archive.getinfo("run_autograder").external_attr >> 16
    shutil.copy(root / "source" / "run_autograder", root)
    (root / "run_autograder").chmod(mode & 0o777)
    run(root, "bash", "source/setup.sh")
    return root


def results(root, name, data):
    for folder in (root / "submission", root / "results"):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
    (root / "submission" / name).write_bytes(data)
    run(root, "./run_autograder")
    return json.loads((root / "results" / "results.json").read_bytes())


def test_a_submission_gets_marks_and_hints_and_no_hidden_test(root):
    first, *_, last = WORK.tasks
    answers = {task.id: task.source for task in WORK.tasks}
    answers[first.id] += "\nprint('printed' + 'text')"
    answers[last.id] = f"def {last.functions[0]}(*args, **options):\n    return []"
    cells = [c | {"source": answers.get(c.id, c.source)} for c in WORK.released.cells]
    with zipfile.ZipFile(root / "own.zip", "w") as archive:
        archive.writestr("work/mine.ipynb", json.dumps({"cells": cells}))
    report = results(root, "own.zip", (root / "own.zip").read_bytes())
    receipt, *tests = report["tests"]
    assert (receipt["status"], receipt["visibility"]) == ("passed", "visible")
    assert {test["visibility"] for test in tests} == {"after_published"}
    hidden = WORK.of_kind("test")
    assert [test["max_score"] for test in tests] == [cell.points for cell in hidden]
    expected = [0 if cell.task == last.id else cell.points for cell in hidden]
    assert [test["score"] for test in tests] == expected
    text = "\n".join([report["output"], *(t["name"] + t["output"] for t in tests)])
    assert "printedtext" not in json.dumps(report)
    for cell, test in zip(hidden, tests, strict=True):
        assert ("Hint: " in test["output"]) == (cell.task == last.id)
        for line in set(cell.source.splitlines()) - set(cell.released.splitlines()):
            code = line.partition("#")[0].strip()
            assert len(code) < 20 or code not in text


def test_a_wrong_upload_is_told_at_once(root):
    receipt, *tests = results(root, "report.pdf", b"%PDF")["tests"]
    assert (receipt["status"], receipt["visibility"]) == ("failed", "visible")
    assert "report.pdf is not a Jupyter notebook" in receipt["output"]
    assert tests and not any(test["score"] for test in tests)


OLD_PYTHON = """#!/bin/sh
[ "$1" != -c ] || exit 1
[ "$3" != install ] || { mkdir -p "$6/bin"; cp "$AUTOGRADER_ROOT/bin/uv" "$6/bin"; }
"""
UV = """#!/bin/sh
[ "$1" = venv ] || exit 0
echo "$3" > "$AUTOGRADER_ROOT/asked"
mkdir -p "$4/bin" && echo '#!/bin/sh' > "$4/bin/python" && chmod +x "$4/bin/python"
"""


def test_beside_an_old_python_a_newer_one_is_asked_for(tmp_path):
    """Python and uv are stand-ins here, so nothing is downloaded."""
    for folder in ("bin", "source"):
        (tmp_path / folder).mkdir()
    for name, text in {"python3": OLD_PYTHON, "uv": UV}.items():
        (tmp_path / "bin" / name).write_text(text, "utf-8")
        (tmp_path / "bin" / name).chmod(0o755)
    run(tmp_path, "bash", SCRIPTS / "setup.sh")
    assert (tmp_path / "asked").read_text("utf-8") == "3.12\n"

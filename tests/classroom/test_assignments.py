"""Each assignment gives the right marks to right and wrong answers."""

import functools
import html
import importlib
import json
import os
import re
import subprocess
import sys

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

import nbformat
from students import (
    ROOT,
    assignment,
    edited,
    filled,
    given,
    graded,
    hand_in,
    hard_coded,
    lost,
    reference,
    rewritten,
    sheet,
)

from tools.classroom.__main__ import main
from wtalib.checks import CheckFailed

each = pytest.mark.parametrize("number", range(1, 7))
HINT = re.compile(r"(?m)^# Hint:.*(?:\n#(?! END HIDDEN).*)*")
RUBRIC = re.compile(r"(?s)=== BEGIN MARK SCHEME ===\n(.*?)=== END MARK SCHEME ===")


def table(number, name):
    found = getattr(importlib.import_module(f"answers.mistakes_{number}"), name)
    return sum(found.values(), []) if isinstance(found, dict) else found


def rows(*names):
    return [
        pytest.param(number, row, id=f"{number}-{name}-{place}-{row[0]}")
        for number in range(1, 7)
        for name in names
        for place, row in enumerate(table(number, name))
    ]


@functools.cache
def solved(number):
    """The variables of a notebook with the reference solutions and tests' helpers."""
    work, space = assignment(number), given(assignment(number))
    for cell in [*work.tasks, *work.of_kind("support")]:
        exec(cell.source, space)
    return space, dict(space)


def tried(number, edit):
    """The edited task, its check's hint, and the tests that it fails, run lazily."""
    work = assignment(number)
    (task,) = [task for task in work.tasks if task.id == edit[0]]
    space, fresh = solved(number)
    space.update(fresh)
    exec(edited(reference(work), [edit])[task.id], space)
    try:
        space["check"](int(task.id[-1]))
        hint = ""
    except CheckFailed as failure:
        hint = str(failure)

    def fails(test):
        try:
            exec(test.source, space)
        except Exception:
            return True
        return False

    return task, hint, filter(fails, work.tests(task))


def secrets(work):
    """The lines that only the instructor may see."""

    def lines(text):
        return {line.strip() for line in text.splitlines() if len(line.strip()) > 25}

    public = "\n".join(cell.released for cell in work.cells)
    private = "\n".join(HINT.sub("", cell.source) for cell in work.cells)
    return {line for line in lines(private) if line not in public}


@each
def test_the_source_has_no_outputs_and_forty_marks(number):
    work = assignment(number)
    source = nbformat.read(ROOT / "assignments" / f"{work.name}.ipynb", 4)
    assert not any(cell.get("outputs") for cell in source.cells)
    assert sum(cell.points for cell in work.of_kind("test")) == 28
    assert [cell.points for cell in work.of_kind("written")] == [6, 6]
    assert [c.task for c in work.of_kind("check")] == [task.id for task in work.tasks]


@each
def test_every_hidden_test_has_a_hidden_hint(number):
    for test in assignment(number).of_kind("test"):
        (hint,) = HINT.findall(test.source)
        assert len(hint.split()) > 10 and "Hint" not in test.released, test.id


@each
def test_every_question_has_a_rubric_that_is_not_handed_out(number):
    work = assignment(number)
    handout = "\n".join(cell.released for cell in work.cells)
    for question in work.of_kind("written"):
        prose = [c for c in work.of_kind("prose") if c.heading == question.heading]
        (rubric,) = RUBRIC.findall("\n".join(cell.source for cell in prose))
        lines = [line for line in rubric.splitlines() if line]
        assert lines and not [line for line in lines if line in handout]
    assert "MARK SCHEME" not in handout


@each
def test_the_text_is_plain_and_sends_nobody_to_the_repository(number):
    for cell in assignment(number).of_kind("prose"):
        assert not re.search(
            r"(?i)repository|checkout|github|pip install", cell.released
        )
        assert not re.search(r":::|```\{|\{\w+(:\w+)?\}`", cell.source)  # MyST


def test_released_notebooks_hold_no_solution_and_no_hidden_test(tmp_path):
    assert main(["release", "--out", str(tmp_path)]) == 0
    assert len(list(tmp_path.glob("*.ipynb"))) == 6
    for number in range(1, 7):
        work = assignment(number)
        notebook = nbformat.read(tmp_path / f"{work.name}.ipynb", 4)
        nbformat.validate(notebook)
        cells = {cell.id: cell.source for cell in notebook.cells}
        for cell in work.of_kind("test", "support"):
            assert all(line[0] == "#" for line in cells[cell.id].splitlines())
        for cell in work.of_kind("written"):
            assert cells[cell.id] == "YOUR ANSWER HERE"
        for cell in work.of_kind("answer"):
            stub = r'(def .*\n +"""[^"]*"""\n+)? *# YOUR CODE HERE\n *raise Not\S+'
            assert re.fullmatch(stub, cells[cell.id])


def test_the_book_holds_no_solution():
    assert not re.search(r"assignments/", (ROOT / "_toc.yml").read_text("utf-8"))
    config = (ROOT / "_config.yml").read_text("utf-8")
    assert re.search(r"only_build_toc_files: true", config)
    guide = (ROOT / "chapters" / "reference" / "instructors.md").read_text("utf-8")
    assert not re.search(r"\]\([^)]*assignments/|\{(download|literalinclude)", guide)
    for number in range(1, 7):
        assert not [line for line in secrets(assignment(number)) if line in guide]


def test_the_command_gives_the_reference_all_and_a_blank_none(tmp_path):
    """A kernel takes seconds to start, so the other assignments are run in-process."""
    work = assignment(3)
    answers = reference(work, experiment=True)
    hand_in(tmp_path / "in" / "ada.ipynb", filled(work, answers))
    hand_in(tmp_path / "in" / "bo.ipynb", work.released)
    arguments = ["grade", "3", f"{tmp_path}/in", "--out", f"{tmp_path}/out"]
    assert main([*arguments, "--timeout", "300"]) == 0
    ada, bo = sheet(tmp_path / "out" / "marks.csv")
    assert (ada["automatic"], ada["notes"]) == ("28", "")
    assert ada["proof"] == ada["findings"] == "awaiting instructor"
    assert (bo["total"], bo["status"], bo["notes"]) == ("0", "complete", "")
    page = html.unescape((tmp_path / "out" / bo["feedback"]).read_text("utf-8"))
    assert not [line for line in secrets(work) if line in page]
    page = (tmp_path / "out" / ada["feedback"]).read_text("utf-8")
    assert page.count("passes its check") == len(work.tasks)
    assert '<img src="data:image/png;base64,' in page and "<math" in page


@each
def test_stubs_that_are_run_earn_nothing(number, tmp_path):
    work = assignment(number)
    answers = {task.id: task.released + "\n# To do." for task in work.tasks}
    verdicts = graded(work, filled(work, answers), tmp_path).verdicts.values()
    assert {(v.marks, v.reason) for v in verdicts} == {(0, "not written")}


@each
def test_hard_coded_answers_pass_the_checks_and_earn_nothing(number, tmp_path):
    work = assignment(number)
    result = graded(work, filled(work, hard_coded(work)), tmp_path)
    for task in work.tasks:
        assert "passes its check" in result.shown[task.heading][-1].text
    assert lost(result) == {cell.id for cell in work.of_kind("test")}


@each
def test_subtle_mistakes_lose_their_own_marks_only(number, tmp_path):
    work = assignment(number)
    subtle = table(number, "SUBTLE")
    answers = edited(reference(work), subtle)
    costs = {f"{task}-{test}" for task, *_, tests in subtle for test in tests}
    assert lost(graded(work, filled(work, answers), tmp_path)) == costs


@each
def test_differently_written_answers_earn_all(number, tmp_path):
    work = assignment(number)
    result = graded(work, filled(work, rewritten(number)), tmp_path)
    assert {verdict.reason for verdict in result.verdicts.values()} == {"passed"}
    for task in work.tasks:
        assert "passes its check" in result.shown[task.heading][-1].text


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("number", "edit"), rows("HINTED", "LISTED"))
def test_a_mistake_meets_a_hint_or_loses_less_than_half(number, edit):
    task, hint, failures = tried(number, edit)
    if edit[-1] is None:
        marks = sum(test.points for test in assignment(number).tests(task))
        assert not hint and 0 < sum(test.points for test in failures) < marks / 2
    else:
        assert re.search(edit[-1], hint), hint
        assert next(failures, None), "the check is stricter than the marking"


@pytest.mark.parametrize(("number", "edit"), rows("VALID"))
def test_a_valid_variation_passes_the_check_and_the_tests(number, edit):
    _, hint, failures = tried(number, edit)
    assert (hint, [test.id for test in failures]) == ("", [])


@each
def test_a_check_says_when_its_task_is_not_written(number):
    work, space = assignment(number), given(assignment(number))
    for task in work.tasks:
        exec(task.released, space)
        with pytest.raises(CheckFailed, match="not written yet"):
            space["check"](int(task.id[-1]))


def test_a_student_needs_only_wtalib_and_the_notebook(tmp_path):
    work = assignment(1)
    notebook = filled(work, reference(work))
    code = [c.source for c in notebook.cells if c.cell_type == "code"][:-1]
    block = "import sys; sys.modules['tools'] = sys.modules['nbgrader'] = None"
    done = subprocess.run(
        [sys.executable, "-c", "import json; exec(json.loads(input()))"],
        input=json.dumps("\n".join([block, *code])),
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.stdout.count("passes its check") == 4, done.stderr

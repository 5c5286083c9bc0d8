"""The grading command on awkward submissions, with a small assignment of its own."""

import csv
import html
import re
import shutil
from contextlib import nullcontext

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from students import InProcess, filled, graded, hand_in, lost, reference, sheet
from sums import named, source_notebook

from tools.classroom import grading
from tools.classroom import runs as running
from tools.classroom.__main__ import main
from tools.classroom.assignment import read_assignment
from tools.classroom.files import file_name
from tools.classroom.platforms.students import Student
from tools.classroom.sheets import guarded, unguarded
from tools.classroom.submission import read_submission


@pytest.fixture
def work(tmp_path):
    return read_assignment(
        hand_in(tmp_path / "source" / "1-sums.ipynb", source_notebook())
    )


@pytest.fixture
def solved(work):
    """A right submission, but for the answers given."""
    return lambda **answers: filled(
        work, reference(work) | {k.replace("_", "-"): v for k, v in answers.items()}
    )


@pytest.fixture
def grade(work, tmp_path):
    def run(*options, status=0):
        folders = [f"{tmp_path}/in", "--out", f"{tmp_path}/out"]
        command = ["grade", "1", *folders, "--source", f"{tmp_path}/source"]
        command += ["--jobs", "1"]  # without kernels, all would share one stdout
        assert main([*command, *options]) == status
        if status == 0:
            return {row["student"]: row for row in sheet(tmp_path / "out/marks.csv")}

    return run


@pytest.fixture
def runs(monkeypatch):
    """Grade without kernels, and list the runs."""
    started = []

    class Quick(InProcess):
        def close(self):
            started.append(self)

    monkeypatch.setattr(running, "Kernel", Quick)
    return started


def page(tmp_path, row):
    return (tmp_path / "out" / row["feedback"]).read_text("utf-8")


def test_an_earlier_mistake_is_not_charged_twice(work, solved, tmp_path):
    for wrong in ["def double(x):\n    return x", "", "def double(x:"]:
        result = graded(work, solved(task_1=wrong), tmp_path)
        assert lost(result) == {"test-1"}
        assert "earlier tasks corrected" in result.verdicts["test-2"].reason
    both = solved(task_1="", task_2="def quadruple(x):\n    return double(x)")
    assert lost(graded(work, both, tmp_path)) == {"test-1", "test-2"}
    backwards = solved(task_1="def double(x):\n    return quadruple(x) // 2", task_2="")
    assert lost(graded(work, backwards, tmp_path)) == {"test-1", "test-2"}


def test_a_students_names_do_not_disturb_other_tasks(work, solved, tmp_path):
    notebook = solved(
        task_1="factor = 2\ndef double(x):\n    return later(factor, x)",
        task_2="def quadruple(x):\n    return 4 * x",
        task_3="factor = math = abs = 3\ndef cube(x):\n    return x**factor",
    )
    notebook.cells.append(new_code_cell("def later(a, b):\n    return a * b"))
    assert lost(graded(work, notebook, tmp_path)) == set()


def test_edited_deleted_and_copied_cells_change_no_mark(work, solved, tmp_path):
    notebook = solved(task_1="def double(x):\n    return 0", test_1="pass", setup="1/0")
    named(notebook, "test-1").metadata.nbgrader.points = 100
    notebook.cells = [c for c in notebook.cells if c.id not in ("test-2", "text-3")]
    notebook.cells += [c for c in notebook.cells if c.id == "test-3"] * 2
    result = graded(work, notebook, tmp_path)
    assert [verdict.marks for verdict in result.verdicts.values()] == [0, 2, 3]
    assert read_submission(work, tmp_path / "ada.ipynb").notes == [
        "edited or deleted cells were restored: setup, test-2"
    ]


def test_a_notebook_that_lost_its_metadata_is_still_graded(work, solved, tmp_path):
    notebook = solved(proof="Because.")
    for c in notebook.cells:
        del c["id"], c["metadata"]
    assert lost(graded(work, notebook, tmp_path)) == set()
    submission = read_submission(work, tmp_path / "ada.ipynb")
    assert submission.written == {"proof": "Because."}


def test_an_answer_in_a_new_cell_or_a_picture_is_found(work, solved, tmp_path):
    notebook = solved()
    photo = {"proof.png": {"image/png": "AAAA"}}
    notebook.cells.append(new_markdown_cell("See the picture.", attachments=photo))
    submission = read_submission(work, hand_in(tmp_path / "ada.ipynb", notebook))
    assert submission.written == {"proof": "See the picture."}
    assert submission.pictures == {"proof": ["data:image/png;base64,AAAA"]}


def test_odd_files_get_a_reason_and_the_rest_are_graded(
    work, solved, grade, runs, tmp_path
):
    folder = tmp_path / "in"
    hand_in(folder / "renamed" / "work" / "Copy of final (2).ipynb", solved())
    hand_in(folder / "suffix.txt", solved())
    hand_in(folder / "two" / "1-sums.ipynb", work.released)
    hand_in(folder / "two" / "mine.ipynb", solved())
    hand_in(folder / "two" / ".ipynb_checkpoints" / "old.ipynb", solved())
    hand_in(folder / "two.ipynb", work.released)
    hand_in(folder / "other.ipynb", new_notebook(cells=[new_code_cell("1 + 1")]))
    hand_in(folder / "shape.ipynb", {"cells": [{"cell_type": "code", "source": 7}]})
    shutil.copy(tmp_path / "source" / "1-sums.ipynb", folder / "source.ipynb")
    (folder / "nothing").mkdir()
    junk = {"empty": b"", "pdf": b"%PDF\xff\x00", "deep": b"[" * 10**5, "list": b"[]"}
    for name, data in (junk | {"huge": bytes(21 * 10**6)}).items():
        (folder / f"{name}.ipynb").write_bytes(data)
    (folder / ".DS_Store").write_bytes(b"")
    expected = {
        "renamed": ("6", "renamed: Copy of final (2).ipynb was graded as 1-sums"),
        "suffix": ("6", "renamed: suffix.txt"),
        "two": ("6", "2 versions were handed in: mine.ipynb"),
        "two (two.ipynb)": ("0", ""),
        "source": ("6", "markers of the instructor's source"),
        "other": ("0", "not graded: the notebook is not assignment 1-sums"),
        "nothing": ("0", "not graded: the folder is empty"),
        "huge": ("0", "not graded: huge.ipynb is larger than 20 MB"),
    }
    for name in [*junk, "shape"]:
        expected[name] = "0", f"not graded: {name}.ipynb is not a Jupyter notebook"
    rows = grade()
    assert rows.keys() == expected.keys()
    for name, (total, note) in expected.items():
        assert rows[name]["total"] == total and note in rows[name]["notes"]
        assert (rows[name]["status"] == "not graded") == note.startswith("not graded")
        assert note[1:] in html.unescape(page(tmp_path, rows[name]))


def test_a_link_to_the_source_earns_nothing(work, tmp_path):
    try:
        (tmp_path / "ada.ipynb").symlink_to(tmp_path / "source" / "1-sums.ipynb")
    except OSError:
        pytest.skip("this system does not let us make links")
    assert not read_submission(work, tmp_path / "ada.ipynb").readable


def test_names_and_answers_stay_text(solved, grade, runs, tmp_path, monkeypatch):
    names = [
        "=SUM(A1)",
        "<b>",
        "@home",
        "-1",
        "李 Zoë",
        'O\'Neil, "Q"',
        "Bo",
        "bo",
        "..",
    ]
    answer = (
        "<script>alert(1)</script> ![x](http://localhost/x) [y](javascript:y) "
        r"$\text{<img src=x>}$ $\href{javascript:z}{z}$ $\frac{$ $x^2 < 1$"
    )
    path = hand_in(tmp_path / "in" / "ada.ipynb", solved(proof=answer))
    # Not every system allows these names for files.
    students = [Student(name, name, path) for name in names]
    monkeypatch.setattr(grading, "open_students", lambda *_: nullcontext(students))
    rows = grade()
    assert list(rows) == ["'=SUM(A1)", "<b>", "'@home", "'-1", *names[4:]]
    assert {row["student"] for row in sheet(tmp_path / "out/written.csv")} == set(rows)
    assert len({file_name(name).lower() for name in names}) == len(names)
    marking = (tmp_path / "out" / "marking.html").read_text("utf-8")
    for name, row in zip(names, rows.values(), strict=True):
        assert re.fullmatch(r"feedback/[a-z0-9-]+\.html", row["feedback"])
        for text in (page(tmp_path, row), marking):
            assert f"<bdi>{name}</bdi>" in html.unescape(text) and "<msup>" in text
            assert not re.search(r"<b>|<script|<img|<a |href=", text)


@pytest.mark.parametrize("text", ["=1", " =1", "\t1", "'", "'=1", "a'b", "", "- good"])
def test_a_guarded_field_comes_back_as_it_was(text):
    assert unguarded(guarded(text)) == text
    assert not guarded(text).lstrip(" ").startswith(("=", "-", "\t"))


def enter(tmp_path, student, fields, encoding="utf-8", delimiter=","):
    """Edit written.csv as a spreadsheet would."""
    path = tmp_path / "out" / "written.csv"
    rows = [r | fields if r["student"] == student else r for r in sheet(path)]
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(reversed(rows))


def test_the_instructors_marks_survive_regrading(solved, grade, runs, tmp_path):
    path = hand_in(tmp_path / "in" / "007.ipynb", solved(proof="Because."))
    hand_in(tmp_path / "in" / "bo.ipynb", solved(proof="Just so."))
    row = grade()["007"]
    assert row["status"] == row["proof"] == "awaiting instructor"
    assert row["total"] == "6" and "awaiting the instructor" in page(tmp_path, row)

    fields = {"student": "7", "mark": "2,5", "comment": "- très <i>bien"}
    enter(tmp_path, "007", fields, "cp1252", ";")
    runs.clear()
    rows = grade()
    assert not runs and rows["bo"]["status"] == "awaiting instructor"
    assert (rows["007"]["total"], rows["007"]["status"]) == ("8.5", "complete")
    assert "</strong> - très &lt;i&gt;bien" in page(tmp_path, rows["007"])
    assert grade("--rerun") == rows and runs

    path.unlink()
    assert list(grade()) == ["bo"]
    hand_in(path, solved(proof="A better reason.", task_3=""))
    for _ in range(2):
        row = grade()["007"]
        assert row["total"] == "5.5"
        assert row["notes"] == "proof has changed since it was marked"
    enter(tmp_path, "007", {"mark": "4", "answer": ""})
    row = grade()["007"]
    assert (row["total"], row["notes"]) == ("7", "")


@pytest.mark.parametrize("mark", ["5", "-1", "nan", "good"])
def test_a_bad_mark_is_refused_and_nothing_is_lost(
    mark, solved, grade, runs, tmp_path, capsys
):
    hand_in(tmp_path / "in" / "ada.ipynb", solved(proof="Because."))
    grade()
    enter(tmp_path, "ada", {"mark": mark})
    before = {p: p.read_bytes() for p in (tmp_path / "out").glob("*.csv")}
    grade(status=1)
    assert "line 2: expected a number from 0 to 4" in capsys.readouterr().err
    assert before == {p: p.read_bytes() for p in before}


def test_the_instructors_slips_get_a_message(
    work, solved, grade, runs, tmp_path, capsys
):
    def refused(message, *command):
        assert main([*command, "--source", f"{tmp_path}/source"]) == 1
        assert message in capsys.readouterr().err

    inbox, out = f"{tmp_path}/in", f"{tmp_path}/out"
    refused("not a folder", "grade", "1", inbox, "--out", out)
    hand_in(tmp_path / "in" / "ada.ipynb", solved())
    refused("choose from 1-sums", "grade", "9", inbox, "--out", out)
    refused("must lie outside", "grade", "1", inbox, "--out", f"{inbox}/out")
    refused("holds solutions", "release", "--out", f"{tmp_path}/source")
    grade()

    other = tmp_path / "source" / "2-other.ipynb"
    hand_in(other, source_notebook())
    refused("holds the marks of 1-sums", "grade", "2", inbox, "--out", out)
    hand_in(other, work.released)
    refused("a student's version", "release", "--out", f"{tmp_path}/release")
    notebook = source_notebook()
    test = named(notebook, "test-1")
    test.source = test.source.replace("HIDDEN TESTS", "hidden tests")
    hand_in(other, notebook)
    refused("misspelt", "release", "--out", f"{tmp_path}/release")
    assert not (tmp_path / "release").exists()
    notebook = source_notebook()
    notebook.cells[1].source = "import a_missing_package"
    hand_in(other, notebook)
    refused("does not run on this machine", "grade", "2", inbox, "--out", out + "2")

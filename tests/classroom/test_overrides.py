"""Overrides and late penalties in written.csv, and the files of the first release."""

import json
import shutil
from pathlib import Path

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from students import InProcess, hand_in, sheet
from sums import Course, marks


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.setattr("tools.classroom.runs.Kernel", InProcess)
    return Course(tmp_path)


def test_overrides_and_penalties_count_show_and_survive(course):
    ada = course.hand_in("Ada", task_1="", task_3="")
    course.hand_in("Bo")
    (course.folder / "in" / "Cy.ipynb").write_text("damaged")
    course.grade()
    course.type(
        "ada,task-3,,2.5,a <slip>",
        "Ada,test-1,,1,shown in class",
        "Ada,late,,10%,a day",
        "Bo,Late,,7,a week",
        "Cy,task-2,,2,sent by mail",
    )
    rows = course.grade()
    assert marks(rows["Ada"]) == ["1", "2", "2.5"]
    totals = [
        (row["total"], row["late_penalty"], row["status"]) for row in rows.values()
    ]
    assert totals == [
        ("4.95", "0.55", "complete"),
        ("0", "6", "complete"),
        ("2", "0", "complete"),
    ]
    page = course.page(rows["Ada"]["feedback"]).text
    for words in ("set to 2.5 in place of 0: a <slip>", "in class", "(10%): a day"):
        assert words in page and words in rows["Ada"]["adjustments"]
    assert course.grade("--rerun") == rows

    ada.unlink()
    assert list(course.grade()) == ["Bo", "Cy"]
    course.hand_in("Ada")
    row = course.grade()["Ada"]
    assert row["total"] == "4.95" and "task-3 has changed since" in row["notes"]


def test_a_copied_row_becomes_an_override(course):
    course.hand_in("ada")
    course.grade()
    (row,) = sheet(course.out / "written.csv")
    course.type(f"ada,task-3,3,1,copied work,{row['key']},{row['answer']}")
    row = course.grade()["ada"]
    assert (row["total"], row["notes"]) == ("4", "")


def test_a_row_that_is_not_understood_changes_nothing(course, capsys):
    course.hand_in("ada")
    course.grade()
    course.type("ada,test-2,,1,fine")
    written = course.out / "written.csv"
    good = written.read_bytes()
    for line, message in {
        "adda,task-3,,1,why": "there is no student 'adda'; is it 'ada'?",
        "zed,proof,4,1,why,k1,": "there is no student 'zed'",
        "ada,task-9,,1,why": "has no question 'task-9'",
        "ada,task-3,,1,": "give the reason",
        "ada,late,,,why": "give a mark",
        "ada,task-3,9,4,why": "from 0 to 3",
        "ada,task-3,,50%,why": "expected a number",
        "ada,late,,101%,why": "from 0 to 100",
        "ada,task-3,1,why": "as in Ada,task-3,,5,the reason",
        "ada,task-3,,1,why, and why": "quote commas",
        "ada,test-2,,2,again": "twice",
        "ada,task-2,,2,why": "not both",
    }.items():
        written.write_bytes(good)
        course.type(line)
        before = {path: path.read_bytes() for path in course.out.rglob("*.*")}
        course.grade(status=1)
        error = capsys.readouterr().err
        assert "line 4: " in error and message in error
        assert before == {path: path.read_bytes() for path in course.out.rglob("*.*")}


def test_a_platforms_student_keeps_rows_under_a_new_file_name(course, capsys):
    first = course.hand_in("ada_101_5001_sums", proof="Because.")
    course.hand_in("bo_102_5002_sums")
    course.grade("--layout", "plain")
    course.type("ada_101_5001_sums,proof,,3,good")
    course.grade("--layout", "plain")
    first.unlink()
    course.hand_in("ada_LATE_101_5003_sums-1", proof="Because.")
    assert course.grade()["ada (101)"]["total"] == "9"
    assert "Late, with no `late` row" in capsys.readouterr().out
    course.type("101,late,,2,a day")
    assert course.grade()["ada (101)"]["total"] == "7"
    assert len(sheet(course.out / "written.csv")) == 3


def test_the_first_releases_files_still_serve(tmp_path, monkeypatch):
    """The first release wrote `saved/out`. Bo's notebook was removed after marking."""
    monkeypatch.setattr("tools.classroom.runs.autograde", None)  # nothing may run
    shutil.copytree(Path(__file__).parent / "saved", tmp_path, dirs_exist_ok=True)
    course = Course(tmp_path, json.loads((tmp_path / "source.json").read_bytes()))
    hand_in(tmp_path / "in/ada.ipynb", json.loads((tmp_path / "ada.json").read_bytes()))
    (before,), written = (
        sheet(course.out / "marks.csv"),
        sheet(course.out / "written.csv"),
    )
    row = course.grade()["ada"]
    assert list(row.items())[: len(before)] == list(before.items())
    assert row["total"] == "6.5" and sheet(course.out / "written.csv") == written

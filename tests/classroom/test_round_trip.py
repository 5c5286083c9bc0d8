"""The grading command, from a platform's download to what the platform takes back."""

import csv
import hashlib
import zipfile

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from deliveries import GRADEBOOK, PDF, WORKSHEET, as_zip, lay, moodle, notebook
from students import assignment, sheet

from tools.classroom.__main__ import main

COLUMNS = ["student", "question", "out_of", "mark", "comment", "key", "answer"]


@pytest.fixture(autouse=True)
def read_once(monkeypatch):
    """Reading the source notebooks takes longer than the rest of a test."""
    work = assignment(1)
    monkeypatch.setattr("tools.classroom.assignment.find_assignment", lambda *_: work)


def grade(folder, out, *options):
    assert main(["grade", "1", *map(str, [folder, "--out", out, *options])]) == 0
    return sheet(out / "marks.csv")


def save(out, rows):
    out.mkdir(exist_ok=True)
    with (out / "written.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def mark_proofs(out, mark):
    rows = sheet(out / "written.csv")
    save(out, [r | {"mark": mark} if r["question"] == "proof" else r for r in rows])


def released_row(name, mark):
    """A row of written.csv as version 0.2 keys it."""
    parts = ascii(("1-best-parses", name, "proof")).encode()
    key = "k" + hashlib.sha256(parts).hexdigest()[:10]
    return dict(zip(COLUMNS, [name, "proof", 6, mark, "", key, ""], strict=True))


def test_a_second_download_keeps_the_marks(tmp_path):
    out, book = tmp_path / "out", lay(tmp_path, {"b.csv": GRADEBOOK.encode()}) / "b.csv"
    grade(as_zip(tmp_path, {"one_101_9001_x.ipynb": notebook("first")}), out)
    mark_proofs(out, "5")
    second = {
        "renamed_LATE_101_9005_x-1.ipynb": notebook("second"),
        "renamed_LATE_101_9006_x.pdf": PDF,
        "renamed_LATE_103_9007_x.ipynb": notebook("new"),
    }
    old, new = grade(as_zip(tmp_path, second), out, "--gradebook", book)
    assert (old["student"], old["total"]) == ("Label, One (101)", "5")
    assert "changed since it was marked" in old["notes"]
    assert new["status"] == "awaiting instructor"
    marks = {r["ID"]: r["Best parses (71)"] for r in sheet(out / "canvas-marks.csv")}
    assert (marks["101"], marks["103"]) == ("12.50", "")


def test_moodle_there_and_back(tmp_path):
    out, book = tmp_path / "out", lay(tmp_path, {"b.csv": WORKSHEET.encode()}) / "b.csv"
    grade(download := as_zip(tmp_path, moodle()), out)
    mark_proofs(out, "3")
    rows = grade(download, out, "--gradebook", book)
    marks = [row["Grade"] for row in sheet(out / "moodle-marks.csv")]
    assert marks == ["1.50", "1.50", "", ""]
    (row,) = (row for row in rows if row["student"] == "Метка 2 (102)")
    with zipfile.ZipFile(out / "moodle-feedback.zip") as archive:
        page = archive.read("Метка 2_102_assignsubmission_file_feedback.html")
    assert page == (out / row["feedback"]).read_bytes()


@pytest.mark.parametrize(
    "saved, files",
    [
        (["a_101_2_x", "a_101_1_x"], ["a_101_1_x.pdf", "a_101_2_x.ipynb"]),
        (["a_101_2_x"], ["all/a_LATE_101_7_y.ipynb"]),
        (["A_1_assignsubmission_file_"], ["B_1_assignsubmission_file/x.ipynb"]),
        (["A_1_assignsubmission_file_x"], ["A_1_assignsubmission_file_x.ipynb"]),
        (["A", "A (A.pdf)"], ["A.ipynb", "A.pdf"]),
        (["A (A.ipynb)", "A"], ["A.ipynb", "A/figure.png"]),
        (["E\u0301"], ["E\u0301.ipynb"]),
    ],
)
def test_marks_saved_under_a_files_name_are_kept(saved, files, tmp_path):
    save(tmp_path / "out", list(map(released_row, saved, ["4", ""])))
    work = {name: notebook("a") if name.endswith("nb") else PDF for name in files}
    (row,) = grade(lay(tmp_path / "in", work), tmp_path / "out")
    assert (row["proof"], row["status"]) == ("4", "complete")


def test_an_id_that_the_gradebook_corrects_keeps_its_marks(tmp_path):
    out, book = tmp_path / "out", lay(tmp_path, {"b.csv": GRADEBOOK.encode()}) / "b.csv"
    download = as_zip(tmp_path, {"a_777_101_9001_x.ipynb": notebook("a")})
    assert grade(download, out)[0]["student"] == "a (777)"
    mark_proofs(out, "2")
    (row,) = grade(download, out, "--gradebook", book)
    assert (row["student"], row["total"]) == ("Label, One (101)", "2")

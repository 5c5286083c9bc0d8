"""The gradebook and the feedback that go back, read as the platforms read them."""

import csv
import io
import re
import zipfile
from argparse import Namespace

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

import nbformat
from deliveries import GRADEBOOK, PDF, WORKSHEET, as_zip, canvas, lay, moodle, notebook
from students import assignment

from tools.classroom.platforms.intake import open_students
from tools.classroom.platforms.returns import Graded, read_options, write_returns

STATUS = {"103": "awaiting instructor", "105": "not graded"}


def table(text, delimiter=","):
    return list(csv.reader(io.StringIO(text.lstrip("\ufeff")), delimiter=delimiter))


def resaved(text, delimiter):
    """As a spreadsheet with decimal commas saves it."""
    rows = [[re.sub(r"^(-?\d+)\.", r"\1,", f) for f in row] for row in table(text)]
    csv.writer(saved := io.StringIO(), delimiter=delimiter).writerows(rows)
    return saved.getvalue()


@pytest.fixture
def give_back(tmp_path):
    """Everybody has 25 of the 40 marks. Returns the students, and what is said."""

    def run(files, book=None, column=None):
        work, out, path = assignment(1), tmp_path / "out", None
        if book is not None:
            data = book.encode() if isinstance(book, str) else book
            path = lay(tmp_path, {"export.csv": data}) / "export.csv"
        args = Namespace(gradebook=path, column=column, layout=None, out=out)
        options = read_options(args)
        with open_students(work, as_zip(tmp_path, files), out, options) as students:
            lay(out, {s.id: f"<p>for {s.number}.".encode() for s in students})
        graded = {
            s.id: Graded(25, STATUS.get(s.number, "complete"), out / s.id)
            for s in students
        }
        said = "\n".join(write_returns(work, students, graded, out, options))
        return {student.number: student for student in students}, said

    return run


def imported(tmp_path, platform, delimiter=","):
    data = (tmp_path / "out" / f"{platform}-marks.csv").read_bytes()
    return table(data.decode(), delimiter)


def test_canvas_gets_its_gradebook_with_one_column_filled(give_back, tmp_path):
    students, said = give_back(canvas(), GRADEBOOK)
    expected = table(GRADEBOOK)
    expected[3][7] = expected[4][7] = "62.50"
    expected[4][0] = "'=1+1, Two"
    assert imported(tmp_path, "canvas") == expected
    assert students["103"].name == "Label, One (103)"
    for line in [
        "with 2 in the column 'Best parses (71)', scaled from 40 to 100",
        "Not in the gradebook: label_6 (106); label_6 (107); textlabel (108); ét",
        "Changed: =1+1, Two (102) from 12.00 to 62.50",
        "Left blank, awaiting instructor: Label, One (103)",
        "Left as it was, excused: 見本 (104) at EX",
        'Left as it was, not graded: ="=x" (105) at 33.00',
        "Left blank, no submission: Label, Absent (120)",
    ]:
        assert line in said
    assert "Test" not in said
    assert "canvas-marks.csv was NOT updated" in give_back(canvas())[1]


@pytest.mark.parametrize(
    "delimiter, encoding, written",
    [(";", "utf-8-sig", ";"), (",", "utf-8", ","), ("\t", "utf-16", ",")],
)
def test_canvas_in_other_dialects(delimiter, encoding, written, give_back, tmp_path):
    give_back(canvas(), resaved(GRADEBOOK, delimiter).encode(encoding))
    assert imported(tmp_path, "canvas", written)[3][6:] == ["-1,50", "62,50", "12,00"]
    data = (tmp_path / "out" / "canvas-marks.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbfStudent" if written == ";" else b"Student")


@pytest.mark.parametrize(
    "titles, column, mark",
    [
        ("Assignment 11 (70),HW01 (71)", None, "62.50"),
        ("Quiz 1 (70),Assignment 1 (71)", "quiz 1", "3.12"),
        ("A (70),A (71)", "70", "3.12"),
        ("Final Score (2026),Practical (71)", None, "62.50"),
    ],
)
def test_the_column_is_found_or_named(titles, column, mark, give_back, tmp_path):
    book = GRADEBOOK.replace("Quiz 1 (70),Best parses (71)", titles)
    give_back(canvas(), book, column)
    assert mark in imported(tmp_path, "canvas")[3]


def test_moodle_gets_its_worksheet(give_back, tmp_path):
    students, said = give_back(moodle(), WORKSHEET)
    expected = table(WORKSHEET)
    expected[1][3] = expected[2][3] = "12.50"
    expected[1][7] = "'=SUM(A1)"  # and not the comment, which Moodle imports
    assert imported(tmp_path, "moodle") == expected
    lateness = [
        (students[n].late, students[n].days_late) for n in ("101", "102", "103")
    ]
    assert lateness == [(False, None), (True, 2), (True, 2)]
    assert "scaled from 40 to 20" in said and "no submission: Absent (120)" in said
    said = give_back(moodle(), WORKSHEET.replace("20.00,Yes", "20.00,No"))[1]
    assert "Left blank, locked: Label One (101)" in said


@pytest.mark.parametrize("delimiter, mark", [(",", "12,50"), (";", "12.50")])
def test_moodle_in_another_language(delimiter, mark, give_back, tmp_path, capsys):
    rows = [
        "ID,Name,Nummer,Stand,Bewertung,Bestwertung,Änderbar,Abgabe,Geändert",
        "Teilnehmer/in101,Label One,5,Abgegeben,,20.00,Ja,-,-",
        "Teilnehmer/in120,Label Two,5,Nichts,7.00,20.00,Ja,-,-",
    ]
    give_back(moodle(), resaved("\n".join(rows), delimiter))
    assert [row[4] for row in imported(tmp_path, "moodle")[1:]] == [mark, "7,00"]
    assert "only from a worksheet in English" in capsys.readouterr().err


def test_a_groups_id_is_not_taken_for_a_participants(give_back, tmp_path):
    book = "Identifier,Full name,Status,Group,Grade,Maximum Grade,Last modified\n"
    for number, group in [(1, "Blue"), (2, "Red"), (3, "Red")]:
        book += f"Participant {number},Label,Submitted,{group},,40,-\n"
    give_back({"Red_1_assignsubmission_file/x.ipynb": notebook("red")}, book)
    assert [row[4] for row in imported(tmp_path, "moodle")[1:]] == [
        "",
        "25.00",
        "25.00",
    ]


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("Student,ID", "Name,Number", "begins with 'Name'.*Expected"),
        ("    Points Possible", "", "no row Points Possible"),
        ("100.00", "0.00", "line 3: expected the assignment's maximum"),
        ("Best parses", "Essay", r"--column one of 'Quiz 1 \(70\)', 'Essay \(71\)'"),
        ("Quiz 1", "Best parses again", "has 2 columns"),
        (",103,", ",101,", "line 6: the id 101 is there twice"),
        (",103,", ",1.03E+2,", "line 6: the ID '1.03E.2' is no whole number"),
        ('"Label, Absent"', '"Label, Absent', "line 10"),
        ("- see me", "see, me", "line 4: 10 fields under 9 titles"),
        (",10", ",50", "none of the ids"),
        (GRADEBOOK, "", "is empty"),
        (GRADEBOOK, WORKSHEET, "says Moodle, but"),
    ],
    ids=range(12),
)
def test_a_bad_gradebook_is_refused_first(old, new, message, give_back, tmp_path):
    with pytest.raises(ValueError, match=message):
        give_back(canvas(), GRADEBOOK.replace(old, new))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "book, message",
    [
        (WORKSHEET.replace("20.00", '"Fail\nPass"'), "have it graded in points"),
        (WORKSHEET.replace("20.00,No", "10.00,No"), "the maximum is not 20"),
        (WORKSHEET[1:].encode("cp1251"), "line 4: not UTF-8"),
        (b"PK\x03\x04", "export it as CSV"),
    ],
    ids=range(4),
)
def test_a_bad_worksheet_is_refused(book, message, give_back):
    with pytest.raises(ValueError, match=message):
        give_back(moodle(), book)


def test_canvas_finds_the_user_and_the_upload_of_each_feedback(give_back, tmp_path):
    files = canvas() | {
        "a_110_9011_my_links.ipynb": notebook("a"),
        "b_111_9012_x.pdf": PDF,
    }
    said = give_back(files)[1]
    assert "having uploaded no file: textlabel (108)" in said
    found = {}
    with zipfile.ZipFile(tmp_path / "out" / "canvas-feedback.zip") as archive:
        assert len(set(archive.namelist()) & set(files)) == 5
        for name in archive.namelist():
            words = name.split("_")
            user, upload = [word for word in words if word.isdigit()][:2]
            assert not words[-1].startswith("link")
            found[int(user)] = int(upload) - 9000
            page = archive.read(name)
            if name.endswith(".zip"):
                page = zipfile.ZipFile(io.BytesIO(page)).read("feedback.html")
            elif name.endswith(".ipynb"):
                nbformat.validate(nbformat.reads(page, 4))
            assert f"<p>for {user}.".encode() in page
    users = [*range(101, 108), 109, 110, 111]
    assert found == dict(zip(users, [1, 3, 4, 5, 6, 7, 8, 9, 11, 12], strict=True))


def test_moodle_finds_the_participant_of_each_feedback(give_back, tmp_path):
    give_back(moodle() | {"~A_7_106_assignsubmission_file/x.ipynb": notebook("a")})
    with zipfile.ZipFile(tmp_path / "out" / "moodle-feedback.zip") as archive:
        assert len(archive.namelist()) == 6
        for name in archive.namelist():
            _, participant, *rest = name.split("_", 4)
            assert rest == ["assignsubmission", "file", "feedback.html"]
            assert name[0] not in ".~"
            assert archive.read(name) == f"<p>for {participant}.".encode()

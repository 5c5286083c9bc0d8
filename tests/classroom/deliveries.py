"""What Canvas and Moodle deliver, made up, for assignment 1."""

import functools
import io
import json
import os
import zipfile

from students import assignment, filled

from tools.classroom.platforms.intake import open_students
from tools.classroom.submission import read_submission

NOTEBOOK = "1-best-parses.ipynb"
PDF = b"%PDF-1.7\n\xff"
DAY = 86400
EPOCH = 1_700_000_000


@functools.cache
def form(answers):
    cells = assignment(1).of_kind("written")[:answers]
    return json.dumps(filled(assignment(1), {cell.id: "@SAYS" for cell in cells}))


def notebook(says, answers=1):
    """A notebook whose written answers say whose it is. It needs no kernel."""
    return form(answers).replace("@SAYS", says).encode()


def pack(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            info = name
            if isinstance(name, str):
                info = zipfile.ZipInfo()
                info.filename = name  # the constructor would mend backslashes
            archive.writestr(info, content, method)
    return data.getvalue()


def lay(folder, members, day=0):
    for name, content in members.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        os.utime(path, (EPOCH + day * DAY,) * 2)
    return folder


def as_zip(folder, members):
    return lay(folder, {"download.zip": pack(members)}) / "download.zip"


def receive(path, out, options=None):
    """By id, each student and what the graded notebook says."""
    work, found = assignment(1), {}
    with open_students(work, path, out, options) as students:
        for student in students:
            written = read_submission(work, student.path).written
            found[student.id] = student, next(iter(written.values()), None)
    assert len({student.name for student in students}) == len(students) == len(found)
    return found


def says(found):
    return {key: text for key, (_, text) in found.items()}


def canvas():
    return {
        f"onelabel_101_9001_{NOTEBOOK}": notebook("one"),
        "onelabel_101_9002_report.pdf": PDF,
        "twolabel_LATE_102_9003_work.zip": pack({f"a/{NOTEBOOK}": notebook("two")}),
        "onelabel_103_9004_20240101_1_hw.ipynb": notebook("namesake"),
        "見本_104_9005_Copy of 1.ipynb": notebook("kanji"),
        "_105_9006_1_best_parses.ipynb": notebook("no name"),
        "label_6_106_9007_x.ipynb": notebook("six"),
        "label_6_107_9008_x.ipynb": notebook("another six"),
        "textlabel_108_text.html": b"<p>I have no notebook.</p>",
        "e\u0301tiquette_109_9009_x.ipynb": notebook("accent"),
        "\u00e9tiquette_109_9010_notes.txt": b"",
    }


def moodle(style="_/"):
    """Moodle to 4.0 ends a folder in an underscore; without folders, the style is _."""
    names = {
        f"Label One_101_assignsubmission_file{style}{NOTEBOOK}": notebook("one"),
        f"Label One_101_assignsubmission_file{style}report.pdf": PDF,
        f"Label One_101_assignsubmission_onlinetext{style}onlinetext.html": b"<p>",
        f"Label One_103_assignsubmission_file{style}1_2_3.ipynb": notebook("namesake"),
        f"Метка 2_102_assignsubmission_file{style}w.zip": pack(
            {"x.ipynb": notebook("two")}
        ),
        f"_104_assignsubmission_file{style}x.ipynb": notebook("no name"),
    }
    return names | {f"Text_105_assignsubmission_onlinetext{style}onlinetext.html": b"."}


GRADEBOOK = """\
Student,ID,SIS User ID,SIS Login ID,Section,Notes,\
Quiz 1 (70),Best parses (71),Final Score
,,,,,,,Manual Posting,
    Points Possible,,,,,,5.00,100.00,(read only)
"Label, One",101,007,one,A,- see me,-1.50,,12.00
"=1+1, Two",102,008,two,A,,EX,12.00,
"Label, One",103,009,namesake,B,,,,
見本,104,010,kanji,B,,,EX,
"=""=x""\",105,011,nameless,B,,,33.00,
"Label, Absent",120,012,absent,B,,,,
"Student, Test",121,,test,A and B,,,,
"""
WORKSHEET = """\
\ufeffIdentifier,"Full name",Status,Grade,"Maximum Grade","Grade can be changed",\
"Last modified (submission)","Online text","Last modified (grade)","Feedback comments"
"Participant 101","Label One","Submitted for grading",,20.00,Yes,"Monday, 1 June",\
"=SUM(A1)",-,"- good,
""really""\"
"Participant 102","Метка 2","Submitted for grading - 1 day 2 mins late",,20.00,Yes,-,,-,
"Participant 103","Label One","Submitted for grading - 2 days late",,20.00,No,-,,-,
"Participant 120",Absent,"No submission - Assignment is overdue by: 3 days",\
,20.00,Yes,-,,-,
"""

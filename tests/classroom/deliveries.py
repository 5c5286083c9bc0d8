"""What Canvas and Moodle deliver, made up, for assignment 1."""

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


def notebook(says, answers=1):
    """A notebook whose written answers say whose it is."""
    work = assignment(1)
    cells = work.of_kind("written")[:answers]
    return json.dumps(filled(work, {cell.id: says for cell in cells})).encode()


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

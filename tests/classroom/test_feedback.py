"""What the student's page and the marker's page show."""

import pytest

pytest.importorskip("nbgrader", reason='needs pip install -e ".[classroom]"')

from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_output
from students import InProcess, filled, hand_in
from sums import Course

from tools.classroom.pages import markdown


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.setattr("tools.classroom.runs.Kernel", InProcess)
    return Course(tmp_path)


def test_a_failed_test_gives_its_hint_or_its_subject(course):
    course.hand_in("ada", task_1="double = abs", task_3="cube = abs")
    course.hand_in("bo")
    course.hand_in("cy", task_1="")
    ada, bo, cy = (course.page(row["feedback"]).text for row in course.grade().values())
    assert "Hint: Try <odd> numbers.\n" in ada and "for: big numbers" in ada
    assert "Hint" not in bo + cy


def test_the_marker_sees_question_rubric_answer_and_saved_figure(course):
    notebook = filled(course.work, {"proof": "Because."})
    figure = new_output("display_data", {"image/png": "AAAA"})
    notebook.cells.append(new_code_cell("open('mine.csv')", outputs=[figure]))
    hand_in(course.folder / "in" / "ada.ipynb", notebook)
    row = course.grade()["ada"]
    page = course.page("marking.html")
    for words in ("Why?", "4 for care.", "The model answer.", "Because."):
        assert words in page.text
    assert page.figure.img["src"].endswith("AAAA") and "Saved" in page.figure.text
    assert "care" not in course.page(row["feedback"]).text + str(course.work.released)


@pytest.mark.parametrize("dollars", ["", "$$"])
@pytest.mark.parametrize(
    "name", ["align", "align*", "aligned", "gather", "gather*", "cases", "split"]
)
def test_an_environment_is_laid_out_in_rows(name, dollars):
    rows = "a_1 &= b_1 \\\\\n- c &< d".replace("&", "" if "gather" in name else "&")
    text = f"So\n{dollars}\\begin{{{name}}}\n{rows}\n\\end{{{name}}}{dollars}\nholds."
    page = BeautifulSoup(markdown(text), "html.parser")
    assert len(page.select("mtr")) == 2 and "<" in page.math.text
    assert not set(page.text) & set("&$\\") and not page.li


def test_an_environment_in_code_stays_code():
    assert "<math" not in markdown(r"`\begin{align}x\end{align}`")

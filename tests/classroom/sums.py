"""A tiny assignment, and a course folder in which to grade it."""

from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from students import filled, hand_in, reference, sheet

from tools.classroom.__main__ import main
from tools.classroom.assignment import find_assignment

SECRET = "918273"
HINT = "# Hint: Try <odd>\n# numbers.\n"
SETUP = "import math\nBASE = 4\ndef power(n):\n    return math.prod([BASE] * n)"
QUESTION = (
    "## Proof\nWhy?\n=== BEGIN MARK SCHEME ===\n4 for care.\n=== END MARK SCHEME ==="
)


def cell(name, source, make=new_code_cell, **flags):
    grading = {"grade": "points" in flags, "grade_id": name, "schema_version": 3}
    grading |= {"locked": "solution" not in flags, "solution": False} | flags
    return make(source, id=name, metadata={"nbgrader": grading})


def task(number, function, body, test, hint=""):
    solution = f"    # BEGIN SOLUTION\n    return {body}\n    # END SOLUTION"
    hidden = f"# BEGIN HIDDEN TESTS\n{hint}assert {test}\n# END HIDDEN TESTS"
    return [
        cell(f"text-{number}", f"## Task {number}", new_markdown_cell),
        cell(f"task-{number}", f"def {function}(x):\n{solution}", solution=True),
        cell(f"check-{number}", f"check({number})"),
        cell(f"test-{number}", f"# Hidden test: big numbers.\n{hidden}", points=number),
    ]


def source_notebook():
    cells = [
        cell("title", "# Arithmetic", new_markdown_cell),
        cell("setup", SETUP),
        cell(
            "checks",
            "def check(n):\n    eval(['double', 'quadruple', 'cube'][n - 1])(1)",
        ),
        *task(1, "double", "2 * x", f"double({SECRET}) == 2 * {SECRET}", HINT),
        *task(2, "quadruple", "double(double(x))", "quadruple(abs(-5)) == 20"),
        *task(3, "cube", "x**3", "cube(4) == power(3)"),
        cell("question", QUESTION, new_markdown_cell, task=True, points=0, grade=False),
        cell("proof", "The model answer.", new_markdown_cell, solution=True, points=4),
    ]
    return new_notebook(cells=cells)


def named(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def marks(row):
    return [row[f"task-{number}"] for number in (1, 2, 3)]


class Course:
    def __init__(self, folder, source=None, first=None):
        self.folder, self.out = folder, folder / "out"
        hand_in(folder / "source/1-sums.ipynb", source or source_notebook())
        if first:
            hand_in(folder / "source/first-edition/1-sums.ipynb", first)
        self.work = find_assignment(folder / "source", "1")

    def hand_in(self, name, work=None, **answers):
        """A right submission, but for the answers given."""
        work = work or self.work
        answers = {key.replace("_", "-"): text for key, text in answers.items()}
        notebook = filled(work, reference(work) | answers)
        return hand_in(self.folder / "in" / f"{name}.ipynb", notebook)

    def grade(self, *options, status=0):
        folders = [f"{self.folder}/in", "--out", str(self.out)]
        source = ["--source", f"{self.folder}/source", "--jobs", "1"]
        assert main(["grade", "1", *folders, *source, *options]) == status
        if status == 0:
            return {row["student"]: row for row in sheet(self.out / "marks.csv")}

    def type(self, *lines):
        with (self.out / "written.csv").open("a", encoding="utf-8") as file:
            print(*lines, sep="\n", file=file)

    def page(self, name):
        return BeautifulSoup((self.out / name).read_text("utf-8"), "html.parser")

"""A source notebook: what its cells are for, and the students' version of it."""

import ast
import copy
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import nbformat
from nbgrader import preprocessors, utils

Kind = Literal["prose", "given", "answer", "check", "support", "test", "written"]
RELEASE: list[Any] = [
    preprocessors.CheckCellMetadata,
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
]
MARKER = re.compile(
    r"(BEGIN|END)\s+(SOLUTION|HIDDEN\s+TEST|MARK(ING)?\s+SCHEME)", re.IGNORECASE
)
HINT = re.compile(r"(?m)^ *# Hint:(.*(?:\n *#(?! *Hint:|.*END HIDDEN).*)*)")
RUBRIC = re.compile(r"(?s)BEGIN MARK SCHEME[^\n]*\n(.*?)[^\n]*END MARK SCHEME")
INSTALL = "install"  # the id of the cell that installs wtalib
FIRST_EDITION = "first-edition"  # a folder beside the sources


@dataclass(frozen=True)
class Cell:
    """A cell of an assignment, as the instructor and as the student sees it."""

    id: str
    kind: Kind
    source: str
    released: str
    points: float
    task: str  # the id of the last answer cell, up to and including this one
    heading: str

    @property
    def title(self) -> str:
        """What a test examines: the comment in it that the student can read."""
        lines = (line for line in self.released.splitlines() if line.startswith("#"))
        text = " ".join(line.lstrip("# ") for line in lines)
        return re.sub(r"^Hidden test[^:]*: ", "", text) or self.id

    @property
    def hint(self) -> str:
        """What a student who fails this test is told: its `# Hint:` comments."""
        text = " ".join(HINT.findall(self.source))
        return " ".join(re.sub(r"\n *#", " ", text).split())

    @property
    def rubric(self) -> str:
        return "\n".join(RUBRIC.findall(self.source))

    @property
    def runnable(self) -> str:
        """What the grader runs of a given cell. It installs nothing."""
        if self.id != INSTALL:
            return self.source
        body = ast.parse(self.source).body
        imports = [n for n in body if isinstance(n, ast.Import | ast.ImportFrom)]
        return "\n".join(map(ast.unparse, imports))

    @property
    def functions(self) -> list[str]:
        """The functions that an answer cell asks for."""
        if self.kind != "answer":
            return []
        body = ast.parse(self.released).body
        return [node.name for node in body if isinstance(node, ast.FunctionDef)]


@dataclass(frozen=True)
class Assignment:
    name: str
    title: str
    cells: tuple[Cell, ...]
    released: Any  # the students' notebook
    earlier: "Assignment | None" = None  # its first edition

    @property
    def functions(self) -> list[str]:
        return [name for task in self.tasks for name in task.functions]

    def versions(self, cell: Cell) -> list[Cell]:
        """This cell, and what an older handout had in its place."""
        older = self.earlier.cells if self.earlier else ()
        return [cell, *(other for other in older if other.id == cell.id)]

    def of_kind(self, *kinds: Kind) -> list[Cell]:
        return [cell for cell in self.cells if cell.kind in kinds]

    @property
    def tasks(self) -> list[Cell]:
        """The answer cells that have tests."""
        tested = {cell.task for cell in self.of_kind("test")}
        return [cell for cell in self.of_kind("answer") if cell.id in tested]

    def tests(self, task: Cell) -> list[Cell]:
        return [cell for cell in self.of_kind("test") if cell.task == task.id]


def kind_of(cell: Any) -> Kind:
    if cell.cell_type != "code":
        return "written" if utils.is_solution(cell) else "prose"
    if utils.is_solution(cell):
        if utils.is_grade(cell):
            raise ValueError("marks given by hand belong on a Markdown cell")
        return "answer"
    if utils.is_grade(cell):
        return "test" if cell.metadata.nbgrader.points else "support"
    return "check" if re.fullmatch(r"check\(\d+\)", cell.source.strip()) else "given"


def read_assignment(path: Path) -> Assignment:
    """Read a source notebook, and have nbgrader make the students' version."""
    cells = []
    task = heading = ""
    try:
        source = nbformat.reader.reads(path.read_text("utf-8"))
        released = copy.deepcopy(source)
        for step in RELEASE:
            released, _ = step().preprocess(released, {})
        for cell, public in zip(source.cells, released.cells, strict=True):
            grading = cell.metadata.get("nbgrader", {})
            name, kind = grading.get("grade_id") or cell.id, kind_of(cell)
            if MARKER.search(public.source):
                raise ValueError(f"cell {name} has a misspelt BEGIN or END marker")
            task = name if kind == "answer" else task
            if kind == "prose":
                heading = [heading, *re.findall(r"(?m)^## (.+)", cell.source)][-1]
            points = float(grading.get("points", 0))
            cells.append(
                Cell(name, kind, cell.source, public.source, points, task, heading)
            )
    except Exception as error:  # nbgrader and nbformat raise many kinds
        raise ValueError(f"{path} is not a valid source notebook: {error}") from error
    if not any(cell.source != cell.released for cell in cells if cell.kind == "test"):
        raise ValueError(f"{path} has no hidden tests: is it a student's version?")
    opening = next((cell for cell in cells if cell.kind == "prose"), cells[0])
    title = opening.source.partition("\n")[0].lstrip("# ")
    return Assignment(path.stem, title, tuple(cells), released)


def sources(folder: Path) -> list[Path]:
    if not (paths := sorted(folder.glob("*.ipynb"))):
        raise ValueError(f"there are no source notebooks in {folder}")
    return paths


def find_assignment(folder: Path, name: str) -> Assignment:
    """The assignment with this number, name or file name."""
    paths = sources(folder)
    for path in paths:
        if name in (path.name, path.stem, path.stem.partition("-")[0]):
            first = folder / FIRST_EDITION / path.name
            earlier = read_assignment(first) if first.exists() else None
            return replace(read_assignment(path), earlier=earlier)
    names = ", ".join(path.stem for path in paths)
    raise ValueError(f"there is no assignment {name!r}: choose from {names}")

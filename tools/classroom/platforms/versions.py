"""Of all that one student handed in, what is graded."""

from dataclasses import dataclass
from pathlib import Path

from tools.classroom.assignment import Assignment
from tools.classroom.platforms.archives import Scratch, by_promise, unpack
from tools.classroom.platforms.layouts import Handed
from tools.classroom.submission import read_submission

AT_ONCE = 60  # seconds: files as close in time were uploaded, or unpacked, together
MAX_PROBLEMS = 3


@dataclass(frozen=True)
class Version:
    """A notebook of this assignment."""

    handed: Handed  # the notebook, or the zip that held it
    parts: tuple[str, ...]
    path: Path
    answers: int


def gather(
    assignment: Assignment, files: list[Handed], scratch: Scratch, notes: list[str]
) -> list[Version]:
    """Unpack a student's files, and find the notebooks among them."""
    problems: list[str] = []
    versions = []
    for handed in sorted(files, key=lambda handed: by_promise(handed.file)):
        for file in unpack(handed.file, handed.own_name, scratch, problems):
            assert isinstance(file.source, Path)
            submission = read_submission(assignment, file.source)
            if submission.readable:
                answers = len(submission.code) + len(submission.written)
                versions.append(Version(handed, file.parts, file.source, answers))
    if problems:
        more = len(problems) - MAX_PROBLEMS
        listed = ", ".join(problems[:MAX_PROBLEMS])
        notes.append(f"left out: {listed}" + f", and {more} more" * (more > 0))
    return versions


def newest(versions: list[Version]) -> list[Version]:
    """Those of the last upload, by Canvas's numbers or else by the files' times."""

    def upload(version: Version) -> int:
        return version.handed.tag.attachment if version.handed.tag else 0

    last = max(map(upload, versions))
    versions = [version for version in versions if upload(version) == last]
    time = max(version.handed.file.time for version in versions)
    return [v for v in versions if v.handed.file.time >= time - AT_ONCE]


def choose(
    assignment: Assignment, versions: list[Version], notes: list[str]
) -> Version:
    """From a platform, the newest that is not blank; then, the most answers."""
    answered = [version for version in versions if version.answers] or versions
    last = newest(answered) if versions[0].handed.tag else answered
    expected = f"{assignment.name}.ipynb"
    chosen = max(last, key=lambda v: (v.answers, v.parts[-1] == expected, is_late(v)))

    def count(some: list[Version]) -> int:
        return len({version.path.read_bytes() for version in some})

    if count(versions) > 1:
        is_newest = count(last) == 1 and count(answered) > 1
        reason = "is the newest" if is_newest else "has the most answers"
        name = chosen.handed.own_name
        if chosen.handed.file.suffix == ".zip":
            name = f"{chosen.parts[-1]} in {name}"
        notes.append(
            f"{count(versions)} versions were handed in: {name}, which {reason}, was "
            "graded"
            + ", though an older one has more answers"
            * any(version.answers > chosen.answers for version in versions)
        )
    return chosen


def is_late(version: Version) -> bool:
    return bool(version.handed.tag and version.handed.tag.late)

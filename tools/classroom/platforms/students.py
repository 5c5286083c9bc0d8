"""A student, as the grader gets one from any layout."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

MAX_LISTED = 5


@dataclass(frozen=True)
class Student:
    id: str  # the same in every download: a plain folder's name, or canvas-123
    name: str  # to show; no two in a class are alike
    path: Path  # the file or folder to grade
    late: bool = False
    days_late: int | None = None  # days begun, if the platform tells
    notes: tuple[str, ...] = ()
    former: tuple[str, ...] = ()  # names that marks may be saved under, likeliest first
    platform: str = ""  # "canvas" or "moodle"
    number: str = ""  # the platform's id
    label: str = ""  # the name in the platform's file names
    feedback: str = ""  # the file name under which the platform takes feedback


def some(names: Iterable[str]) -> str:
    """The first few names, for a message."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - MAX_LISTED
    listed = ", ".join(map(repr, distinct[:MAX_LISTED]))
    return f"{listed} and {more} more" if more > 0 else listed

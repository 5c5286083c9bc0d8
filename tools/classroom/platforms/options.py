"""The command line's part. It must load before the classroom extra is installed."""

import argparse
from pathlib import Path
from typing import Any

VISIBILITIES = ("after_published", "after_due_date", "visible")


def add_options(grade: argparse.ArgumentParser) -> None:
    group = grade.add_argument_group("Canvas and Moodle")
    group.add_argument(
        "--gradebook",
        type=Path,
        metavar="CSV",
        help="Canvas's exported gradebook or Moodle's grading worksheet: "
        "write a copy with the marks filled in, to import",
    )
    group.add_argument(
        "--column",
        metavar="TITLE",
        help="the gradebook's column for these marks (default: found by its title)",
    )
    group.add_argument(
        "--layout",
        choices=["plain", "canvas", "moodle"],
        help="how the submissions are named (default: found from the names); "
        "plain takes each file or folder for a student",
    )


def add_gradescope(commands: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        "gradescope",
        prog="python course.py gradescope",
        description="Write an autograder for Gradescope. It holds the solutions.",
    )
    parser.add_argument("assignment", help="its number or name: 1, or 1-best-parses")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.zip", help="the zip to upload"
    )
    parser.add_argument(
        "--visibility",
        choices=VISIBILITIES,
        default=VISIBILITIES[0],
        help="when students see their marks and hints (default: %(default)s)",
    )
    return parser

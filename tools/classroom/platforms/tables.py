"""A platform's CSV file, read also after a spreadsheet has saved it."""

import codecs
import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from wtalib.io.text import marked_encoding

MAX_FIELD = 2**30  # Moodle puts a whole online text, with its pictures, in one field
DELIMITERS = ",;\t"
SAMPLE = 10  # rows that decide the delimiter
AGAIN = "export it again, and do not save it in a spreadsheet"


@dataclass(frozen=True)
class Table:
    path: Path
    rows: list[list[str]]  # those that are not empty
    lines: list[int]  # where each of them ends
    delimiter: str
    has_mark: bool  # a byte-order mark

    def fault(self, row: int, text: str) -> ValueError:
        return ValueError(f"{self.path}, line {self.lines[row]}: {text}")


def decoded(path: Path, data: bytes) -> str:
    """A code page is not guessed: the text would go back to the platform garbled."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a spreadsheet or a zip: export it as CSV")
    encoding = marked_encoding(data) or "utf-8"
    try:
        return data.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path}, line {line}: not {encoding.upper()}: export it again, "
            "or save it as CSV UTF-8"
        ) from None


def read_table(path: Path) -> Table:
    data = path.read_bytes()
    text = decoded(path, data)
    csv.field_size_limit(MAX_FIELD)
    head = re.sub(r'"[^"]*"', "", text).splitlines()[:SAMPLE]
    wordy = " ".join(head)
    delimiter = max(DELIMITERS, key=re.sub(r"(?<=\d),(?=\d)", "", wordy).count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    rows, lines = [], []
    try:
        for row in reader:
            if any(field.strip() for field in row):
                rows.append(row)
                lines.append(reader.line_num)
    except csv.Error as error:
        raise ValueError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        raise ValueError(f"{path} is empty")
    return Table(path, rows, lines, delimiter, data.startswith(codecs.BOM_UTF8))


def number(text: str) -> float | None:
    """A number as Canvas reads it: the last point or comma is the decimal one."""
    text = re.sub(r"\s", "", text)
    if not (match := re.fullmatch(r"(-?\d[\d.,]*?)(?:[.,](\d+))?", text)):
        return None
    return float(f"{re.sub('[.,]', '', match[1])}.{match[2] or 0}")

"""Tables that fit the page: wide columns wrap, and long tables run on."""

import re
from collections.abc import Callable

from bs4 import Tag

from tools.editions.pdf import PrintError

# Widths are estimates, in ems of the tables' type.
LINE, GAP = 43.0, 1.2
NARROW, WIDE, USUAL = 0.31, 0.74, 0.54
MOST_LINES = 12  # a longer table may be broken between pages
LONGEST_WORD = 11.0  # code and very long words can be broken


def width(cell: Tag) -> tuple[float, float]:
    """A cell's width on one line, and that of its widest word."""
    words = [0.0]
    for string in cell.strings:
        is_code = string.find_parent("code") is not None
        for letter in re.sub(r"\\[a-zA-Z]{2,}", "x", string.replace("\\(", "")):
            size = NARROW if letter in " .,:;()fijlrt" else USUAL
            size = WIDE if letter.isupper() or letter in "mw%" else size
            words += [0.0] * letter.isspace()
            words[-1] += USUAL if is_code else size
    return sum(words), min(max(words), LONGEST_WORD)


def share(natural: list[float], least: list[float], room: float) -> list[float]:
    """Column widths: short columns stay whole, and the long share what is left."""
    ceiling = max(natural)
    while True:
        widths = [max(b, min(a, ceiling)) for a, b in zip(natural, least, strict=True)]
        if sum(widths) <= room or widths == least:
            return widths
        ceiling *= 0.98


def table(element: Tag, write: Callable[[Tag], str], may_break: bool) -> str:
    """An HTML table, with `write` giving the LaTeX of each cell."""
    rows = [row.select("th, td") for row in element.select("tr")]
    if len(set(map(len, rows))) != 1 or element.select("[colspan], [rowspan]"):
        raise PrintError("a table with merged or missing cells has no printed form")
    sizes = [[width(cell) for cell in column] for column in zip(*rows, strict=True)]
    natural = [max(1.0, *(whole for whole, _ in column)) for column in sizes]
    least = [max(1.0, *(word for _, word in column)) for column in sizes]
    room = LINE - GAP * (len(sizes) - 1)
    widths = share(natural, least, room)
    sides = [
        "r" if "right" in f"{cell.get('style')} {cell.get('class')}" else "l"
        for cell in rows[-1]
    ]
    if widths != natural:
        total = max(room, sum(widths))
        shrink = max(1.0, sum(widths) / room)  # too many columns: set it wide, scale it
        sides = [
            f"{side.upper()}{{{shrink * size / total:.3f}}}"
            for side, size in zip(sides, widths, strict=True)
        ]
        may_break &= shrink == 1
    height = sum(
        max(-(-whole // size) for (whole, _), size in zip(row, widths, strict=True))
        for row in zip(*sizes, strict=True)
    )
    lines = [
        " & ".join(f"{{}}{write(cell).strip()}" for cell in row).replace("\n\n", " ")
        + " \\\\\n"
        for row in rows
    ]
    heads = len(element.select("thead tr"))
    head = "\\toprule\n" + "".join(lines[:heads]) + "\\midrule\n" * bool(heads)
    gap = "\\addlinespace[2.5pt]\n" * (height > len(rows) + heads)
    name = "runningtable" if may_break and height > MOST_LINES else "wholetable"
    body = gap.join(lines[heads:])
    return f"\\{name}{{{len(sides)}}}{{{''.join(sides)}}}{{{head}}}{{{body}}}\n\n"

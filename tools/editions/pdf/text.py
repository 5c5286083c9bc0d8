"""Text and code as LaTeX. No character of theirs is ever taken for a command."""

import re
import unicodedata
from collections.abc import Iterator

from bs4 import Tag

SPECIAL = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"\\symbol{{{ord(character)}}}" for character in "\\^~"},
    "[": "{[}",  # after a command, it would begin an option
    "]": "{]}",
    "\N{NO-BREAK SPACE}": "~",
}
LAST_LATIN = "\u017f"  # a later character may have to come from another font
LONGEST_WORD = 30  # a longer run without a space may be broken anywhere
KEPT_TOGETHER = 3  # lines at each end of a listing that a page break may not part
TOKENS = {  # by the beginning of Pygments's class
    "k": "keyword",
    "ow": "keyword",
    "s": "quoted",
    "c": "remark",
    "nf": "defined",
    "nc": "defined",
}


def letters(text: str) -> Iterator[str]:
    """Each character in LaTeX, together with its combining accents."""
    for letter in re.findall(".[\u0300-\u036f]*", text, re.DOTALL):
        if unicodedata.category(letter[0]) == "Cc" and not letter.isspace():
            yield f"\\symbol{{92}}x{ord(letter[0]):02x}"
            continue
        safe = SPECIAL.get(letter[0], letter[0]) + letter[1:]
        last = max(letter)
        yield f"\\glyph{{{ord(last)}}}{{{safe}}}" if last > LAST_LATIN else safe


def escape(text: str) -> str:
    """Running text, in which any white space is one space."""
    words = re.split(r"[ \t\r\n]+", text)
    return " ".join(
        (r"\loose{}" if len(word) > LONGEST_WORD else "").join(letters(word))
        for word in words
    )


def verbatim(text: str) -> str:
    """Text that keeps every space."""
    return r"\ ".join(map(escape, text.split(" ")))


def inline_code(text: str) -> str:
    """Code in a sentence. A line may end after its punctuation, with no hyphen."""
    parts = re.split(r"(?<=\w\w[/_.,=(])(?=\w\w)", " ".join(text.split()))
    return r"\code{" + r"\loose{}".join(map(escape, parts)) + "}"


def address(url: str) -> str:
    """A URL as an argument of \\href, even inside another command's argument."""
    url = re.sub(r"[\\{}^~$ ]", lambda match: f"%{ord(match[0]):02X}", url)
    return re.sub(r"[#%&]", r"\\\g<0>", url)


def listing(pre: Tag, kind: str, caption: str = "") -> str:
    """A block of highlighted `source` or of `printed` output, line by line."""
    lines = [""]
    for string in pre.strings:
        token = "".join(
            string.parent.get_attribute_list("class") if string.parent else []
        )
        style = next((TOKENS[key] for key in TOKENS if token.startswith(key)), "")
        for i, piece in enumerate(string.expandtabs().split("\n")):
            lines += [""] * (i > 0)
            piece = verbatim(piece)
            lines[-1] += f"\\{style}{{{piece}}}" if style and piece else piece
    plain = pre.get_text().rstrip().split("\n")
    rows = []
    for i, (line, text) in enumerate(zip(lines, plain, strict=False)):
        penalty = 400 if text.strip() else 0  # a blank line is the best place to turn
        if not KEPT_TOGETHER <= i + 1 <= len(plain) - KEPT_TOGETHER:
            penalty = 10000
        indent = len(text) - len(text.lstrip())
        rows.append(f"\\row{{{indent}}}{{{penalty}}}{{{line}}}\n")
    cell = pre.css.closest(".cell")
    if kind == "source" and cell and cell.select_one(".cell_output > .output pre"):
        rows.append("\\withoutput\n")
    return f"\\begin{{{kind}}}{{{caption}}}\n{''.join(rows)}\\end{{{kind}}}\n\n"

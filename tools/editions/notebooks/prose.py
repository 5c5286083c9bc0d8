"""The site's HTML as Markdown on which the viewers of notebooks agree.

That is CommonMark with tables, `$` for formulas, and a few tags that no sanitiser
removes: `<details>`, `<summary>`, `<b>`, `<span>` and `<a>`.
"""

import re
from html import escape

from bs4 import Tag
from markdownify import MarkdownConverter

FORMULA = re.compile(r"\\[(\[](.*)\\[)\]](.*)", re.DOTALL)
# Even in a formula, a viewer may take these for a tag, emphasis, an escape or a column.
SPELT = {
    "<": r"\lt ",
    ">": r"\gt ",
    "*": r"\ast ",
    r"\|": r"\Vert ",
    r"\{": r"\lbrace ",
    r"\}": r"\rbrace ",
    r"\,": r"\thinspace ",
    r"\;": r"\thinspace\thinspace ",
    r"\!": r"\negthinspace ",
}
SPELT_IN_TABLE = {**SPELT, "|": r"\vert "}
TEX_TOKEN = re.compile(r"\\(?:text\w*|operatorname\*?)\{[^{}]*\}|\\.|[<>|*]")
SPECIAL = re.compile(r"[*_`<\\~|]|&(?=#?\w+;)|(?<=\])[(:]")
LIKE_A_BLOCK = re.compile(r"^(\d+(?=[.)]\s)|(?=[#>]|[-+]\s))(.)")
DOLLAR = "<span>&#36;</span>"  # alone in its element, it pairs with no other
JOINER = "&#8288;"  # invisible. VS Code sees no formula in `$n$th`.


def has(element: Tag, name: str) -> bool:
    """Whether an element is of a class."""
    return name in element.get_attribute_list("class")


def entity(match: re.Match[str]) -> str:
    return f"&#{ord(match[0])};"


def formula(element: Tag) -> tuple[str, str]:
    """An element's TeX, and the punctuation that the site keeps with it.

    The TeX is on one line, since a viewer would read a quotation's `>` as part of it.
    """
    text = "".join(element.find_all(string=True, recursive=False))
    found = FORMULA.search(text)
    tex, after = found.groups() if found else (text, "")
    tex = re.sub(r"(?<!\\)%.*", "", tex)
    spelt = SPELT_IN_TABLE if element.find_parent("table") else SPELT
    tex = TEX_TOKEN.sub(lambda token: spelt.get(token[0], token[0]), tex)
    return " ".join(tex.split()), after.strip()


def touches_a_word(element: Tag) -> tuple[bool, bool]:
    """Whether a letter or a digit stands just before an element, and just after it."""
    before, after = element.previous_sibling, element.next_sibling
    return (
        before is not None and before.get_text()[-1:].isalnum(),
        after is not None and after.get_text()[:1].isalnum(),
    )


class Prose(MarkdownConverter):
    """markdownify calls `convert_TAG` with an element and its converted content."""

    def escape(self, text: str, parent_tags: set[str]) -> str:
        return SPECIAL.sub(entity, text.replace("\n", " ")).replace("$", DOLLAR)

    def convert_p(self, el: Tag, text: str, parent_tags: set[str]) -> str:
        text = text.strip()
        if "_inline" in parent_tags:
            return f" {text} "
        if has(el, "admonition-title"):
            return "" if has(el.parent or el, "dropdown") else f"\n\n<b>{text}</b>\n\n"
        text = LIKE_A_BLOCK.sub(lambda match: f"{match[1]}\\{match[2]}", text)
        return f"\n\n{text}\n\n"

    def convert_span(self, el: Tag, text: str, parent_tags: set[str]) -> str:
        if has(el, "math"):
            tex, punctuation = formula(el)
            before, after = touches_a_word(el)
            return f"{JOINER * before}${tex}${punctuation or JOINER * after}"
        if has(el, "anchor"):  # Colab looks for a name, and the others for an id
            return f'<a id="{el["id"]}" name="{el["id"]}"></a>'
        if has(el, "caption-number") and "figcaption" in parent_tags:
            return f"**{text.strip()}** "
        return text

    def convert_div(self, el: Tag, text: str, parent_tags: set[str]) -> str:
        text = text.strip()
        if has(el, "math"):
            number = el.select_one(".eqno")
            tag = rf" \tag{{{number.get_text().strip('()')}}}" if number else ""
            text = f"$${formula(el)[0]}{tag}$$"
        elif has(el, "dropdown") and (title := el.select_one(".admonition-title")):
            text = f"<details>\n{summary(title)}\n\n{text}\n\n</details>"
        elif has(el, "admonition"):
            text = "\n".join(f"> {line}".rstrip() for line in text.split("\n"))
        return f" {text} " if "_inline" in parent_tags else f"\n\n{text}\n\n"

    def convert_img(self, el: Tag, text: str, parent_tags: set[str]) -> str:
        alt = re.sub(r"[][$*_`<\\]", entity, str(el.get("alt", "")))
        return f"![{alt}]({el['src']})"

    def convert_pre(self, el: Tag, text: str, parent_tags: set[str]) -> str:
        fence = max(["``", *re.findall("`+", text)], key=len) + "`"
        lines = text.strip("\n")
        return f"\n\n{fence}{el.get('lang', 'text')}\n{lines}\n{fence}\n\n"


def summary(title: Tag) -> str:
    """The line to click, where Markdown is not read and a link would be in the way."""
    anchors = "".join(map(markdown, title.select(".anchor")))
    words = re.sub(r"\\[()]", "$", " ".join(title.get_text().split()))
    return f"<summary>{anchors}<b>{escape(words)}</b> (click to show)</summary>"


def markdown(element: Tag) -> str:
    converter = Prose(heading_style="atx", bullets="-", autolinks=False)
    return str(converter.convert_soup(element)).strip()

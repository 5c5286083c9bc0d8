"""What the tests ask of a deck: that it carries the lecture, and that it fits."""

from pathlib import Path

from tools.editions.slides import HERE, planned
from tools.editions.slides.page import Page

INSPECT = (HERE / "inspect.js").read_text(encoding="utf-8")


def omissions(notebook: Path, site: Path) -> list[str]:
    """The statements, proofs, sliders and recap of which the deck shows nothing."""
    page = Page(site / "chapters" / f"{notebook.stem}.html")
    picks = [
        pick.removeprefix("+ ") for _, *picks in planned(notebook) for pick in picks
    ]
    shown = {id(piece) for pick in picks for piece in page.pick(pick)}
    return [
        str(part["id"])
        for part in page.article.select("div.proof, figure:has(input), section#recap")
        if not part.find_parent(id="exercises")
        and not any(id(piece) in shown for piece in page.within(part))
    ]

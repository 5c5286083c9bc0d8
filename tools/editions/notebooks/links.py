"""Give each link of a page a target that a notebook can reach, or name the place."""

import posixpath
import re
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit

from bs4 import BeautifulSoup, Tag

BIBLIOGRAPHY = "chapters/reference/bibliography.html"
BLOCKS = ["p", "h1", "h2", "h3", "h4", "h5", "h6"]


def extract(path: Path, name: str) -> Tag:
    """The first element of a kind in a page. Parsing is slow, so little is parsed."""
    found = re.search(rf"(?s)<{name}\b.*?</{name}>", path.read_text(encoding="utf-8"))
    html = re.sub(
        "(?s)<pre>.*?</pre>",
        lambda code: re.sub("</?span[^>]*>", "", code[0]),
        found[0] if found else "",
    )
    element = BeautifulSoup(html, "html.parser")
    for part in element.select(".headerlink, .wta-export, .wta-editions, script"):
        part.decompose()
    return element


def internal(article: Tag, page: str) -> list[tuple[Tag, str, str]]:
    """Each link within the site, with the page and the id that it leads to."""
    found = []
    for link in article.select("a[href]"):
        parts = urlsplit(str(link["href"]))
        if not parts.scheme:
            path = posixpath.join(posixpath.dirname(page), parts.path)
            target = posixpath.normpath(path) if parts.path else page
            found.append((link, target, parts.fragment))
    return found


def tag(name: str, *content: Tag | str, **attributes: str) -> Tag:
    element = Tag(name=name, attrs=attributes)
    element.extend(content)
    return element


def anchor(name: str) -> Tag:
    return tag("span", id=name, **{"class": "anchor"})


def add_anchors(article: Tag, names: set[str]) -> None:
    """Mark the places that links lead to, each in its first line of text."""
    for element in article.select("[id]"):
        if (name := str(element["id"])) not in names:
            continue
        if element.name == "figure":  # above the cell that draws it
            cell = element.find_parent(class_="cell") or element
            cell.insert_before(tag("p", anchor(name)))
        elif "math" in element.get_attribute_list("class"):
            element.insert_before(tag("p", anchor(name)))
        else:
            line = element if element.name in BLOCKS else element.find_next(BLOCKS)
            (line or element).append(anchor(name))


@dataclass
class Links:
    """Where links go: to `notebooks`, by page, and else to the site at `pages`."""

    site: Path
    notebooks: dict[str, str]
    pages: str

    @cached_property
    def bibliography(self) -> Tag:
        return extract(self.site / BIBLIOGRAPHY, "article")

    def name(self, link: Tag, page: str) -> None:
        """Put words that say where to look in place of a link."""
        is_page = page.endswith(".html")
        heading = extract(self.site / page, "h1").get_text() if is_page else page
        number, title = re.findall(r"(?s)(?:(\d+)\. )?(.*)", heading)[0]
        text = link.get_text()
        if number:  # "Theorem 4.1" and "chapter 4" say it already
            told = any(character.isdigit() for character in text)
            place = "" if told else f" (chapter {number})"
        else:
            place = (
                " (in the book)" if text == title else f" (see “{title}” in the book)"
            )
        if place:
            link.insert_after(place)
        if text == title:
            link.name = "em"
        else:
            link.unwrap()

    def redirect(self, article: Tag, page: str) -> None:
        """Rewrite the links of a page, and list the works that it cites at its end."""
        cited = set()
        for link, target, name in internal(article, page):
            fragment = name and f"#{name}"
            del link["title"]
            if target == BIBLIOGRAPHY and name:
                cited.add(name)
                link["href"] = f"#reference-{name}"
            elif target == page and name:
                link["href"] = fragment
            elif target in self.notebooks:
                link["href"] = self.notebooks[target] + fragment
            elif self.pages:
                link["href"] = self.pages + target + fragment
            else:
                self.name(link, target)
        if cited:
            article.extend([tag("h2", "References"), self.references(cited)])

    def references(self, cited: set[str]) -> Tag:
        entries = tag("ul")
        for entry in self.bibliography.select(".citation > p"):
            if (name := str((entry.parent or entry)["id"])) in cited:
                entries.append(tag("li", anchor(f"reference-{name}"), copy(entry)))
                entries.select("p")[-1].unwrap()
        return entries

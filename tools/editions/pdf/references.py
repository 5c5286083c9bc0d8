"""Links as a reader of paper can follow them: by a number, a page or an address."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import Tag

from tools.editions.pdf import PrintError
from tools.editions.pdf.pages import Page
from tools.editions.pdf.text import address, inline_code

NUMBERED = re.compile(r"(\w+\s)?\(?\d[\d.]*\)?")  # Theorem 8.1, (3.1)


class References:
    """The links among `pages`. `online` is the address of `site`, if it has one."""

    def __init__(self, pages: list[Page], site: Path, online: str) -> None:
        self.pages = {page.path: page for page in pages}
        self.site, self.online = site.resolve(), online
        self.targets = {
            self.target(link, page)
            for page in pages
            for link in page.body.select("a[href]")
        }

    @staticmethod
    def target(link: Tag, page: Page) -> tuple[Path, str]:
        url = urlsplit(str(link["href"]))
        path = page.path.parent / unquote(url.path) if url.path else page.path
        return path.resolve(), unquote(url.fragment)

    def anchor(self, element: Tag, page: Page) -> str:
        """A label for the element, if anything refers to it."""
        name = str(element.get("id", ""))
        wanted = name and (page.path, name) in self.targets
        return f"\\anchor{{{page.label(name)}}}" if wanted else ""

    def link(self, link: Tag, text: str, page: Page) -> str:
        """A link on `page`, whose content in LaTeX is `text`."""
        url, words = str(link["href"]), link.get_text().strip()
        if urlsplit(url).scheme:
            if url.endswith(words.removeprefix("doi:")):
                return f"\\href{{{address(url)}}}{{{inline_code(words)}}}"
            is_boxed = link.find_parent(("table", "figure", "dt"))  # no footnotes there
            shown = inline_code(url)
            shown = f" ({shown})" if is_boxed else f"\\footnote{{{shown}}}"
            return f"\\href{{{address(url)}}}{{{text}}}{shown}"
        path, anchor = self.target(link, page)
        if not (other := self.pages.get(path)):
            if not (path.is_file() and path.is_relative_to(self.site)):
                raise PrintError(f"the reference to {url} leads nowhere")
            if self.online:
                url = f"{self.online}{path.relative_to(self.site).as_posix()}#{anchor}"
                text = f"\\href{{{address(url.rstrip('#'))}}}{{{text}}}"
            return text if link.code else f"{text} (on the book’s website)"
        label, name = other.label(anchor), f"{other.kind}~{other.number}"
        is_citation = link.find_parent(class_="bibtex-citation")
        if words == other.title.get_text().strip() and other.kind:
            # The preface lists the chapters, and there their titles are the point.
            is_listed = not page.part and link.find_parent("dd")
            text = f"\\emph{{{text}}}" if is_listed else name
        elif not (link.code or is_citation or NUMBERED.fullmatch(words)):
            where = name if other.kind and not anchor else f"page~\\pageref*{{{label}}}"
            return f"\\hyperref[{label}]{{{text}}} ({where})"
        return f"\\hyperref[{label}]{{{text}}}"

"""Where the book is published. One setting, WTALIB_SITE, says it all."""

import os
import re
from dataclasses import dataclass

from tools.tangle import ROOT

SITE = ROOT / "_build" / "html"
NOTEBOOK_BRANCH = "notebooks"  # Colab reads from GitHub, so the workflow pushes there
REPOSITORY = re.compile(r"([A-Za-z\d-]+)/([\w.-]+)", re.ASCII)
ADDRESS = re.compile(r"https?://[\w.-]+(:\d+)?(/[\w.~%/-]*)?", re.ASCII)
PAGES = re.compile(r"https://([a-z\d-]+)\.github\.io/(?:([\w.-]+)/)?", re.IGNORECASE)


@dataclass(frozen=True)
class Home:
    """The site's address, ending in a slash, and OWNER/NAME on GitHub. Or empty."""

    address: str = ""
    repository: str = ""

    def source(self, path: str) -> str:
        """The page of a file in the repository, if there is one."""
        name = self.repository
        return name and f"https://github.com/{name}/blob/main/{path}"

    def colab(self, notebook: str) -> str:
        """Where Colab opens a reader's notebook, if there is a repository."""
        place = f"{self.repository}/blob/{NOTEBOOK_BRANCH}/{notebook}"
        return self.repository and f"https://colab.research.google.com/github/{place}"


def read_home(setting: str | None = None) -> Home:
    """Read WTALIB_SITE: a repository on GitHub, or the address of the site."""
    text = (os.environ.get("WTALIB_SITE", "") if setting is None else setting).strip()
    if not text:
        return Home()
    short = text.removeprefix("https://github.com/").rstrip("/").removesuffix(".git")
    if match := REPOSITORY.fullmatch(short):
        host = f"{match[1].lower()}.github.io"
        folder = "" if match[2].lower() == host else f"{match[2]}/"
        return Home(f"https://{host}/{folder}", short)
    if not ADDRESS.fullmatch(text) or text.startswith("https://github.com/"):
        raise ValueError(
            "WTALIB_SITE: expected a repository such as OWNER/NAME, or the site's "
            f"address such as https://example.org/book/, not {text!r}"
        )
    address = f"{text.rstrip('/')}/"
    if match := PAGES.fullmatch(address):
        return Home(address, f"{match[1]}/{match[2] or f'{match[1]}.github.io'}")
    return Home(address)

"""Links to the editions that `book` alone does not build.

Each waits in a comment until its edition is there, so that no link is ever dead.
"""

import re
from pathlib import Path


def waiting(edition: str, html: str) -> str:
    """`html`, out of sight until `reveal` is called for this edition."""
    return f"<!--{edition}:{html}-->"


def reveal(site: Path, edition: str) -> None:
    """Show the site's links to an edition, "lite" or "pdf", that has been built."""
    for path in (site / "chapters").rglob("*.html"):
        page = path.read_text(encoding="utf-8")
        page, count = re.subn(f"<!--{edition}:(.*?)-->", r"\1", page, flags=re.DOTALL)
        if count:
            path.write_text(page, encoding="utf-8")

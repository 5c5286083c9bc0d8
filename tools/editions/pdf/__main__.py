"""Add the book as a PDF to the built site, building that first if there is none."""

import argparse
import sys
import time
from pathlib import Path

from tools.book import require_site
from tools.editions import links
from tools.editions.home import SITE, read_home
from tools.editions.pdf import PrintError
from tools.editions.pdf.typeset import require_tools, typeset
from tools.editions.pdf.volume import compose
from tools.tangle import ROOT
from wtalib.io.atomic import write_atomically


def build(root: Path, site: Path, online: str = "") -> Path:
    """Write `site`/book.pdf and show the links to it, or fail and change nothing."""
    folder = site.parent / "pdf"
    pdf = typeset(compose(root, site, folder, online), folder)
    write_atomically(site / pdf.name, pdf.read_bytes())
    links.reveal(site, "pdf")
    return site / pdf.name


def main() -> int:
    argparse.ArgumentParser("python course.py pdf", description=__doc__).parse_args()
    try:
        online = read_home().address
        require_tools()
        require_site()
        start = time.monotonic()
        pdf = build(ROOT, SITE, online)
    except (PrintError, ValueError) as error:
        sys.exit(f"error: {error}")
    print(f"Built {pdf} in {time.monotonic() - start:.0f} s.")
    return 0


if __name__ == "__main__":
    sys.exit(main())

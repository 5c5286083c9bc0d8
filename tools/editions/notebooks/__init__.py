"""The reader's notebooks: the pages of the built site, as plain Jupyter notebooks.

Prose and outputs are read from the site, so numbers, citations and pictures are the
site's own. Only the code is read from the source, of which the site keeps a copy.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import nbformat

from tools.editions.home import read_home
from tools.editions.notebooks.cells import FOLDED, make_cells
from tools.editions.notebooks.links import Links, add_anchors, internal, read_article
from tools.install import CELL_ID, install_cell

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
METADATA = {"kernelspec": KERNEL, "language_info": {"name": "python"}}


def sources(site: Path) -> dict[str, Path]:
    """The pages that were notebooks, each with the site's copy of its source."""
    folder = site / "_sources"
    paths = sorted(folder.rglob("*.ipynb"))
    if not paths:
        raise FileNotFoundError(f"no book in {site}: run `python course.py book` first")
    if len({path.name for path in paths}) < len(paths):
        raise ValueError(f"two notebooks in {folder} have one name: rename either")
    return {p.relative_to(folder).with_suffix(".html").as_posix(): p for p in paths}


def assemble(cells: list[Any], address: str) -> Any:
    """A notebook of these cells, with the one that installs wtalib before any code."""
    for number, cell in enumerate(cells):  # so that one book always gives one file
        cell.id = f"cell-{number}"
    install = nbformat.v4.new_code_cell(install_cell(address), metadata=FOLDED)
    install.id = CELL_ID
    cells = [cells[0], install, *cells[1:]]
    return nbformat.v4.new_notebook(cells=cells, metadata=METADATA)


def write_folder(
    site: Path, folder: Path, pages: str, siblings: bool = True
) -> list[Path]:
    """Write the notebooks side by side into `folder`, and return their paths.

    A link to another of them opens it, if `siblings`. Any other link is `pages`
    and a path in the site or, if `pages` is empty, words that name the place.
    """
    found = sources(site)
    articles = {page: read_article(site / page) for page in found}
    targets = defaultdict(set)
    for page, article in articles.items():
        for _, target, name in internal(article, page):
            targets[target].add(name)
    files = {page: path.name for page, path in found.items()}
    links = Links(site, files if siblings else {}, pages)
    folder.mkdir(parents=True, exist_ok=True)
    for page, article in articles.items():
        add_anchors(article, targets[page])
        links.redirect(article, page)
        cells = make_cells(article, nbformat.read(found[page], 4), site / page)
        notebook = assemble(cells, read_home().address)
        nbformat.validate(notebook)
        text = nbformat.writes(notebook) + "\n"
        (folder / files[page]).write_bytes(text.encode())
    return [folder / name for name in files.values()]


def write_notebooks(site: Path) -> list[Path]:
    """Write the site's downloads. Each stands alone, so it links to no other file."""
    return write_folder(site, site / "notebooks", read_home().address, siblings=False)

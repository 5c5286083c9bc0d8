"""The reader's notebooks: the pages of the built site, as plain Jupyter notebooks.

Prose and outputs are read from the site, so numbers, citations and pictures are the
site's own. Only the code is read from the sources.
"""

import json
import re
from collections import defaultdict
from pathlib import Path

from tools.editions.home import read_home
from tools.editions.notebooks.cells import Cell, code_cell, make_cells
from tools.editions.notebooks.links import Links, add_anchors, extract, internal
from tools.install import CELL_ID, install_cell
from tools.tangle import ROOT

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def sources(site: Path, root: Path = ROOT) -> dict[str, Path]:
    """The pages of the site that are made from notebooks, each with its source."""
    paths = sorted((root / "chapters").rglob("*.ipynb"))
    pages = {p.relative_to(root).with_suffix(".html").as_posix(): p for p in paths}
    found = {page: path for page, path in pages.items() if (site / page).exists()}
    if not found:
        raise FileNotFoundError(f"no book in {site}: run `python course.py book` first")
    if len({path.name for path in found.values()}) < len(found):
        raise ValueError(f"two notebooks in {root / 'chapters'} have the same name")
    return found


def link_to_cells(notebooks: dict[str, list[Cell]]) -> None:
    """Aim links between notebooks at cells, which exist before they are rendered."""
    prose = [
        (name, cell)
        for name, cells in notebooks.items()
        for cell in cells
        if cell["cell_type"] == "markdown"
    ]
    places = {
        f"]({name}#{anchor})": f"]({name}#cell-id={cell['id']})"
        for name, cell in prose
        for anchor in re.findall('<a id="(.*?)"', cell["source"])
    }
    for _, cell in prose:
        cell["source"] = re.sub(
            r"\]\([^()]*\)", lambda link: places.get(link[0], link[0]), cell["source"]
        )


def assemble(cells: list[Cell], address: str) -> bytes:
    """A notebook of these cells, with the one that installs wtalib before any code."""
    install = {**code_cell(install_cell(address), folded=True), "id": CELL_ID}
    cells = [cells[0], install, *cells[1:]]
    if any(cell.get("outputs") for cell in cells):  # nbval wants these to have been run
        code = (c for c in cells if c["cell_type"] == "code" and c["source"])
        for count, cell in enumerate(code, 1):
            cell["execution_count"] = count
    notebook = {
        "cells": cells,
        "metadata": {"kernelspec": KERNEL, "language_info": {"name": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return f"{json.dumps(notebook, indent=1, ensure_ascii=False)}\n".encode()


def write_folder(
    site: Path, folder: Path, pages: str, siblings: bool = True, root: Path = ROOT
) -> list[Path]:
    """Write the notebooks side by side into `folder`, and return their paths.

    A link to another of them opens it, if `siblings`. Any other link is `pages`
    and a path in the site or, if `pages` is empty, words that name the place.
    """
    found = sources(site, root)
    articles = {page: extract(site / page, "article") for page in found}
    targets = defaultdict(set)
    for page, article in articles.items():
        for _, target, name in internal(article, page):
            targets[target].add(name)
    files = {page: path.name for page, path in found.items()}
    links = Links(site, files if siblings else {}, pages)
    notebooks = {}
    for page, article in articles.items():
        add_anchors(article, targets[page])
        links.redirect(article, page)
        notebooks[files[page]] = make_cells(article, found[page], site / page)
    link_to_cells(notebooks)
    folder.mkdir(parents=True, exist_ok=True)
    for name, cells in notebooks.items():
        (folder / name).write_bytes(assemble(cells, read_home().address))
    return [folder / name for name in notebooks]


def write_notebooks(site: Path) -> list[Path]:
    """Write the site's downloads. Each stands alone, so it links to no other file."""
    return write_folder(site, site / "notebooks", read_home().address, siblings=False)

"""The book's Sphinx extension, which _config.yml loads."""

from typing import Any

from sphinx.application import Sphinx

from tools.sphinx import api, editions, execution, pages, statements


def setup(app: Sphinx) -> dict[str, Any]:
    for part in (execution, api, pages, statements, editions):
        part.setup(app)
    return {"parallel_read_safe": False, "parallel_write_safe": False}

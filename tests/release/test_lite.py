"""Every chapter runs to its end in Chromium, with nothing from outside the site."""

import json
from contextlib import contextmanager

import pytest

from tools import browser
from tools.editions.home import SITE
from tools.tangle import chapters

PATIENCE = 600_000  # ms: a limit on hanging, not a measure of speed
PANEL = "window.jupyterapp?.shell.currentWidget"


@pytest.fixture(scope="module")
def chromium():
    if not (SITE / "lite" / "static" / "pyodide").is_dir():
        pytest.skip("needs `python course.py lite --pyodide FOLDER`")
    with browser.chromium() as program:
        yield program


@contextmanager
def opened(chromium, stem):
    """A chapter's notebook, reached by the button on its page."""
    name = f"chapters/{stem}.html"
    with (
        browser.serve(SITE) as base,
        browser.visit(chromium, base, name, "desktop") as (page, faults),
    ):
        page.set_default_timeout(PATIENCE)
        page.get_by_role("link", name="Run in the browser").click()
        ready = f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'"
        page.wait_for_function(ready, polling=500)
        yield page, faults


@pytest.mark.parametrize("chapter", chapters(), ids=lambda chapter: chapter.path.stem)
def test_the_chapter_runs_in_the_browser(chromium, chapter):
    with opened(chromium, chapter.path.stem) as (page, faults):
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        cells = page.evaluate(f"{PANEL}.model.toJSON().cells")
        code = [c for c in cells if c["cell_type"] == "code" and c["source"]]
        outputs = [output for cell in code for output in cell["outputs"]]
        assert not [
            o
            for o in outputs
            if o["output_type"] == "error" or o.get("name") == "stderr"
        ]
        assert [cell["execution_count"] for cell in code] == [*range(1, len(code) + 1)]
        if "corpus_or_toy(" in chapter.path.read_text("utf-8"):
            assert "toy corpus" in cells[1]["source"]
            assert "wta-notice" in json.dumps(outputs)

        # JupyterLab draws only the cells that are in view.
        place = next(i for i, c in enumerate(cells) if "widget-view" in json.dumps(c))
        page.evaluate(f"{PANEL}.content.scrollToItem({place})")
        box = page.locator(".widget-vbox:has([role=slider])").first
        shown = box.locator("img")
        for key in ("Home", "End"):
            box.get_by_role("slider").press(key)
            page.wait_for_function(
                f"{PANEL}.sessionContext.session.kernel.status === 'idle'"
            )
        before = shown.get_attribute("src")
        box.get_by_role("slider").press("ArrowLeft")
        page.wait_for_function(
            "([box, src]) => (box.querySelector('img')?.src ?? src) !== src",
            arg=[box.element_handle(), before],
            timeout=60_000,
        )
        assert faults == []

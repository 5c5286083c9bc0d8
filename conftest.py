"""Settings that the tests and the notebooks share."""

import os
from pathlib import Path

import pytest

# These need a browser, a built site and the package index: `python course.py check`.
collect_ignore = ["tests/release"]
collect_ignore += ["assignments/first-edition"]  # kept as released, for the grader

if os.environ.get("WTALIB_DATA"):  # a notebook's kernel starts in the notebook's folder
    os.environ["WTALIB_DATA"] = str(
        Path(os.environ["WTALIB_DATA"]).expanduser().resolve()
    )


def forbid_skipping(report):
    """Where WTALIB_REQUIRE_DATA is set, as in CI, a skipped test is a failed one."""
    required = os.environ.get("WTALIB_REQUIRE_DATA")
    if required and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"WTALIB_REQUIRE_DATA forbids skipping: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return forbid_skipping((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return forbid_skipping((yield))

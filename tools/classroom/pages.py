"""The HTML pages: one file each, with no script and no request to anywhere."""

import html
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from tools.classroom.assignment import Assignment
from tools.classroom.reports import Report

# Code and formulas are matched too, so that what lies inside them is left alone.
FORMULA = re.compile(
    r"(?P<code>(?P<ticks>`+).*?(?P=ticks)|\\[\\$]|\$(?!\$)(?:(?!\n\n)[^$])+\$)"
    r"|\$\$(?P<dollars>.+?)\$\$"
    r"|(?P<bare>\\begin\{(?P<name>[a-zA-Z]+\*?)\}.*?\\end\{(?P=name)\})",
    re.DOTALL,
)
# latex2mathml lays out only some environments, and these are written as those.
REWRITTEN = {
    r"\\(begin|end)\{(?:equation|displaymath)\*?\}": "",
    r"\\(?:nonumber|notag)\b|\\label\{[^}]*\}": "",
    r"\\tag\*?\{([^}]*)\}": r"\\qquad\\text{(\1)}",
    r"(\\begin\{align(?:ed)?at\*?\})\{\d+\}": r"\1",
    r"\\(begin|end)\{(?:(?:fl)?align\w*|split|eqnarray)\*?\}": r"\\\1{align*}",
    r"\\(begin|end)\{(?:gather(?:ed)?|multline)\*?\}": r"\\\1{matrix}",
}


def displayed(match: re.Match[str]) -> str:
    """A display on one line, where Markdown cannot take its rows for a list."""
    if match["code"]:
        return match[0]
    latex = re.sub(r"(?<!\\)%.*", "", match["dollars"] or match["bare"])
    return f"$${' '.join(latex.split())}$$"


def markdown(text: str) -> Markup:
    """As in Jupyter, an environment such as align needs no dollars."""
    return Markup(MARKDOWN.render(FORMULA.sub(displayed, text)))


def mathml(latex: str, options: dict[str, Any]) -> str:
    """A formula as MathML, which browsers draw themselves; bad LaTeX stays text."""
    display = "block" if options["display_mode"] else "inline"
    plain = latex
    for pattern, replacement in REWRITTEN.items():
        plain = re.sub(pattern, replacement, plain)
    try:
        formula = convert_to_element(plain, display=display)
        for node in formula.iter():
            node.text = html.unescape(node.text or "")
            for attribute in ("href", "style", "class", "id"):
                node.attrib.pop(attribute, None)
        return ElementTree.tostring(formula, encoding="unicode", method="html")
    except Exception:  # latex2mathml's errors share no other base class
        return f"<code>{html.escape(latex)}</code>"


MARKDOWN = (
    MarkdownIt("js-default")  # HTML in the text is escaped
    .disable(["image", "link", "autolink"])
    .use(dollarmath_plugin, renderer=mathml, allow_labels=False, double_inline=True)
)
TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters["markdown"] = markdown
TEMPLATES.filters["g"] = "{:g}".format


def feedback_page(report: Report) -> str:
    """For one student: marks, reasons, and the student's own work."""
    template = TEMPLATES.get_template("feedback.html")
    return template.render(report=report, assignment=report.assignment)


def marking_page(assignment: Assignment, reports: list[Report]) -> str:
    """For the instructor: each question, rubric and model answer, then everybody's."""
    groups = [
        (edition, [report for report in reports if report.assignment is edition])
        for edition in (assignment, assignment.earlier)
    ]
    template = TEMPLATES.get_template("marking.html")
    return template.render(groups=groups, assignment=assignment)

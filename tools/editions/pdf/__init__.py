"""The book in print, typeset by XeLaTeX from the pages of the built site.

Reading the site, and not the sources, gives the PDF the site's very numbers and
outputs, and runs no chapter again. All matters of style are in `textbook.cls`.
"""


class PrintError(Exception):
    """Something would be missing from the printed book, or wrong in it."""

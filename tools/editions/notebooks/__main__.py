"""Write the reader's notebooks of a site that is already built."""

import argparse
from pathlib import Path

from tools.editions.home import SITE
from tools.editions.notebooks import write_notebooks

parser = argparse.ArgumentParser(
    "python -m tools.editions.notebooks", description=__doc__
)
parser.add_argument("site", nargs="?", type=Path, default=SITE)
try:
    paths = write_notebooks(parser.parse_args().site)
except (OSError, ValueError) as error:
    parser.exit(1, f"{error}\n")
print(f"Wrote {len(paths)} notebooks to {paths[0].parent}")

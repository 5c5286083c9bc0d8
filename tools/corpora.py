"""Download the treebanks that are not in the cache, and fail if one cannot be had."""

import argparse
import sys

from wtalib.io.download import MissingCorpusError, cache_folder, fetch, source

PUBLISHED = ("refup", "craft")


def require_corpora() -> None:
    """Exit unless every file is there, with its right checksum."""
    try:
        for name in PUBLISHED:
            fetch(source(name))
    except MissingCorpusError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    argparse.ArgumentParser(
        "python course.py corpora", description=__doc__
    ).parse_args()
    require_corpora()
    print(f"{' and '.join(PUBLISHED)} are complete in {cache_folder()}")

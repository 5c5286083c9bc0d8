"""Build the wheel that the site and the handout carry. It needs no network."""

from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from tools.tangle import ROOT


def build_wheel(folder: Path) -> Path:
    """Write wtalib's wheel into a folder, and return its path."""
    builder = WheelBuilder(str(ROOT))
    (path,) = builder.build(directory=str(folder.resolve()), versions=["standard"])
    return Path(path)

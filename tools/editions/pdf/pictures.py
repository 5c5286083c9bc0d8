"""Pictures at one scale, so that their type is alike, and sliders as grids."""

import hashlib
import math
import subprocess
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from bs4 import Tag

from tools.editions.pdf import PrintError
from tools.editions.pdf.text import escape
from wtalib.io.atomic import write_atomically

PIXEL = 0.254  # millimetres: the site shows 100 pixels to an inch of a figure
SCALE = 0.78  # which sets a figure's 11 point type in 8.6 points
SMALL_SCALE = 0.62  # for frames, and for a figure that is taller than half a page
HALF_PAGE = 80.0  # millimetres, leaving room for a caption
FRAMES = 4  # of a slider, unless its cell has `printed_frames` in its metadata
LEGIBLE_SCALE = 0.47  # the least at which frames are set side by side by choice
GRID_WIDTH, GRID_HEIGHT, LABEL_HEIGHT = 160.0, 172.0, 6.0  # millimetres
SMOOTH = b"/Interpolate true"


def convert(source: Path, folder: Path) -> str:
    """Put a picture where TeX can read it, an SVG as PDF, and return its name there."""
    if not source.is_file():
        raise PrintError(f"the picture {source.name} is missing")
    if source.suffix not in (".svg", ".png", ".jpg", ".jpeg"):
        raise PrintError(f"the picture {source.name} has no printed form")
    data, is_vector = source.read_bytes(), source.suffix == ".svg"
    digest = hashlib.sha256(data).hexdigest()[:16]
    name = f"pictures/{digest}{'.pdf' if is_vector else source.suffix}"
    if not (folder / name).exists():
        if is_vector:
            command = ["rsvg-convert", "--format=pdf"]
            result = subprocess.run(command, input=data, capture_output=True)
            if result.returncode:
                reason = result.stderr.decode(errors="replace").strip()
                raise PrintError(f"the picture {source.name} is damaged: {reason}")
            # A heat map has a pixel for each entry, which a viewer must not blur.
            data = result.stdout.replace(SMOOTH, b" " * len(SMOOTH))
        (folder / "pictures").mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, data)
    return name


def picture(image: Tag, page: Path, folder: Path, scale: float | None = None) -> str:
    """An `img` of the HTML file `page`. One without a size fills the line."""
    name = convert(page.parent / unquote(str(image["src"])), folder)
    width, height = str(image.get("width")), str(image.get("height"))
    if not (width.isdigit() and height.isdigit()):
        return f"\\drawing{{\\linewidth}}{{{name}}}"
    scale = scale or max(SMALL_SCALE, min(SCALE, HALF_PAGE / (int(height) * PIXEL)))
    return f"\\drawing{{{int(width) * PIXEL * scale:.1f}mm}}{{{name}}}"


def choose(values: list[str], start: int, wanted: Sequence[str]) -> list[int]:
    """Which frames to print: those wanted, or the ends, the start and some between."""
    if absent := [value for value in wanted if value not in values]:
        raise PrintError(
            f"printed_frames asks for {', '.join(absent)}, "
            f"but the slider has {', '.join(values)}"
        )
    if wanted:
        return sorted(map(values.index, wanted))
    chosen = {0, start, len(values) - 1}
    while len(chosen) < min(FRAMES, len(values)):
        gaps = [min(abs(i - j) for j in chosen) for i in range(len(values))]
        chosen.add(gaps.index(max(gaps)))
    return sorted(chosen)


def arrange(count: int, width: float, height: float) -> tuple[int, float]:
    """Columns and scale for frames of this size: two if legible, else the larger."""

    def scale(columns: int) -> float:
        tallest = GRID_HEIGHT / math.ceil(count / columns) - LABEL_HEIGHT * (
            columns > 1
        )
        return min(SMALL_SCALE, GRID_WIDTH / columns / width, tallest / height)

    columns = 2 if scale(2) >= min(LEGIBLE_SCALE, scale(1)) else 1
    return columns, scale(columns)


def grid(slider: Tag, wanted: Sequence[str], page: Path, folder: Path) -> str:
    """Some of a slider's frames, each labelled with its value."""
    frames, images = slider.select(".wta-frame"), slider.select(".wta-frame img")
    values = [str(frame["data-value"]) for frame in frames]
    start = [frame.has_attr("hidden") for frame in frames].index(False)
    chosen = choose(values, start, wanted)
    width, height = (
        PIXEL * max(int(str(images[i][side])) for i in chosen)
        for side in ("width", "height")
    )
    columns, scale = arrange(len(chosen), width, height)
    name = escape(slider.select(".wta-control span")[0].get_text())
    cells = [
        f"\\{'framebeside' if columns == 1 else 'framebelow'}{{{name}}}"
        f"{{{escape(values[i])}}}{{{picture(images[i], page, folder, scale)}}}"
        for i in chosen
    ]
    rows = ("".join(cells[i : i + columns]) for i in range(0, len(cells), columns))
    return "".join(f"\\framerow{{{row}}}\n" for row in rows)

"""Matplotlib set up for print, without touching the user's backend or settings."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from PIL import Image

DOTS_PER_INCH = 200

_SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    # It matches the Times of most journals, and is quicker to embed than DejaVu.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 10,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "legend.title_fontsize": 9,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.7,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "text.hinting": "no_hinting",  # Text then has one width in PNG and PDF.
    "text.parse_math": False,  # A label such as $x_1$ is the user's text.
    "xtick.labelsize": 9,
    "xtick.major.width": 0.6,
    "ytick.labelsize": 9,
    "ytick.major.width": 0.6,
}
# Matplotlib's settings are global, and a worker may draw in several threads.
_lock = threading.RLock()


class PrintFigure(Figure):
    """A figure that is not registered with pyplot. A notebook can still show it."""

    def __init__(self, width_in: float, height_in: float) -> None:
        super().__init__((width_in, height_in), DOTS_PER_INCH, layout="constrained")
        self._raster: Any = FigureCanvasAgg(self)

    def png(self) -> bytes:
        with print_settings():
            self._raster.draw()
        size, pixels = self._raster.get_width_height(), self._raster.buffer_rgba()
        file = BytesIO()
        # The default level takes twice the time to save a fifth of the bytes.
        image = Image.frombuffer("RGBA", size, pixels).convert("RGB")
        image.save(file, "png", dpi=(self.dpi, self.dpi), compress_level=3)
        return file.getvalue()

    def pdf(self) -> bytes:
        """The figure as a PDF file. It holds no date, so the same results give the same bytes."""
        file = BytesIO()
        canvas: Any = FigureCanvasPdf(self)
        canvas.print_pdf(file, metadata={"CreationDate": None})
        return file.getvalue()

    _repr_png_ = png


@contextmanager
def print_settings() -> Iterator[None]:
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with _lock, matplotlib.rc_context(defaults | _SETTINGS), warnings.catch_warnings():
        # A label in a script that the font lacks is drawn as boxes; the tables have it in full.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield

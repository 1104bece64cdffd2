"""The one place that talks to Matplotlib.

Every chart is a single panel as wide as a phone, so a page can set them side by side or stack
them. Margins are fixed, since Matplotlib's layout engines double the time that a chart takes.
"""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from heatbid.arrays import Floats
from heatbid_client.report.colours import GREY, INK, PALE, Pen

_WIDTH_IN, _PLOT_HEIGHT_IN = 4.4, 2.15
_LEFT_IN, _RIGHT_IN, _BOTTOM_IN, _TOP_IN = 0.68, 0.24, 0.5, 0.1
_TEXT_LINE_IN, _LETTER_IN, _LEGEND_KEY_IN = 0.195, 0.068, 0.42
_LONGEST_LABEL, _TICK_LETTERS = 56, 4
_LEAST_VIEW_SHARE, _TAG_SHARE = 0.01, 0.08
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9.5,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "axes.xmargin": 0.03,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.left": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "hatch.color": "white",
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"], INK),
}
# Dates and version numbers would make equal reports differ.
_NO_METADATA: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "png": {"Software": None},
    "pdf": dict.fromkeys(["CreationDate", "Creator", "Producer"]),
}


@contextmanager
def house_style() -> Iterator[None]:
    """Charts are made and saved inside this, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, and has the letters that the measuring font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


@dataclass(frozen=True)
class Layer:
    label: str
    values: Floats
    pen: Pen


@dataclass(frozen=True)
class Axis:
    quantity: str
    unit: str = ""


class Chart:
    def __init__(self, x: Axis, y: Axis) -> None:
        self._figure = Figure()
        self.axes = self._figure.add_axes((0, 0, 1, 1))
        self._x, self._y = x, y
        self._legend: list[tuple[Artist, str]] = []
        self._plot_height_in = _PLOT_HEIGHT_IN
        self._finished = False
        self.axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        whole = y.unit == "count"
        self.axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
        self.axes.grid(axis="y")

    def line(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "", **style: Any) -> None:
        style = {"color": pen.colour, "linestyle": pen.dash, "marker": pen.marker} | style
        self._name(self.axes.plot(x, y, **style)[0], label)

    def steps(
        self, edges: ArrayLike, y: ArrayLike, pen: Pen, label: str = "", **style: Any
    ) -> None:
        """Each value held from its edge to the next."""
        held = np.append(y, np.asarray(y)[-1])
        self.line(edges, held, pen, label, drawstyle="steps-post", marker="", **style)

    def level(self, y: float, pen: Pen, label: str = "") -> None:
        self._name(self.axes.axhline(y, color=pen.colour, linestyle=pen.dash, linewidth=1.2), label)

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        pen: Pen,
        label: str = "",
        opacity: float = 0.17,
    ) -> None:
        area = self.axes.fill_between(x, low, high, color=pen.colour, alpha=opacity, linewidth=0)
        self._name(area, label)

    def areas(self, edges: Floats, layers: Sequence[Layer]) -> None:
        """Stacked steps: what is positive piles up from zero, and what is negative down."""
        for layer, base, top in _stacked(layers):
            held = (np.append(base, base[-1]), np.append(top, top[-1]))
            area = self.axes.fill_between(edges, *held, step="post", **_fill(layer.pen))
            self._name(area, layer.label)
        self.zero_line()

    def bars(self, x: Floats, layers: Sequence[Layer], width: float = 0.76) -> None:
        """Stacked bars. One collection a layer is many times quicker than a patch a bar."""
        left, right = x - width / 2, x + width / 2
        for layer, base, top in _stacked(layers):
            corners = np.array([[left, base], [left, top], [right, top], [right, base]])
            bars = PolyCollection(list(corners.transpose(2, 0, 1)), **_fill(layer.pen))
            bars.sticky_edges.y.append(0)
            self._name(self.axes.add_collection(bars), layer.label)
        self.zero_line()

    def rows(self, labels: Sequence[str], values: Floats, pens: Sequence[Pen]) -> None:
        """A horizontal bar for each label, which is written above it so that it may be long."""
        places = np.arange(len(labels))
        self.axes.barh(places, values, 0.36, color=[pen.colour for pen in pens])
        for place, label in enumerate(labels):
            across = self.axes.get_yaxis_transform()
            self.axes.text(0, place - 0.29, _shorten(label), transform=across, fontsize=9)
        self.axes.vlines(np.zeros(len(places)), places - 0.24, places + 0.24, INK, linewidth=0.8)
        self.axes.use_sticky_edges = False
        self.axes.set(yticks=[], ylim=(len(labels) - 0.5, -0.75))
        self.axes.grid(axis="x")
        self._plot_height_in = 0.42 * len(labels) + 0.1

    def zero_line(self) -> None:
        self.axes.plot([0, 1], [0, 0], GREY, lw=0.8, transform=self.axes.get_yaxis_transform())

    def tags(self, points: Sequence[tuple[float, float, str]]) -> None:
        """Writes a short text beside each (x, y). Points that lie close share one."""
        self.axes.margins(0.2)
        self._fit_view()
        near = _TAG_SHARE * np.ptp([self.axes.get_xlim(), self.axes.get_ylim()], axis=1)
        texts: dict[tuple[float, float], list[str]] = {}
        for x, y, text in points:
            close = (each for each in texts if (np.abs(np.subtract(each, (x, y))) < near).all())
            texts.setdefault(next(close, (x, y)), []).append(text)
        for point, shared in texts.items():
            self.axes.annotate(
                ", ".join(shared), point, (0, 6), textcoords="offset points", ha="center"
            )

    def ticks(self, places: ArrayLike, labels: Sequence[str]) -> None:
        self.axes.set_xticks(places, labels)

    def save(self, file_format: str, salt: str) -> bytes:
        """`salt` keeps an SVG's ids repeatable, and apart from those of others on its page."""
        if not self._finished:
            self._finish()
        buffer = io.BytesIO()
        with matplotlib.rc_context({"svg.hashsalt": salt}):
            self._figure.savefig(buffer, format=file_format, metadata=_NO_METADATA[file_format])
        if file_format != "svg":
            return buffer.getvalue()
        # Few readers have the measuring font. These are narrower, so the text still fits.
        fonts = b"font-family: Helvetica, Arial, sans-serif"
        return buffer.getvalue().replace(b"font-family: 'DejaVu Sans'", fonts)

    def _name(self, artist: Artist, label: str) -> None:
        if label:
            self._legend.append((artist, _shorten(label)))

    def _fit_view(self) -> None:
        """An axis is never so narrow that a trifle fills it."""
        self.axes.autoscale_view()
        for axis, set_limits in (
            (self.axes.xaxis, self.axes.set_xlim),
            (self.axes.yaxis, self.axes.set_ylim),
        ):
            low, high = axis.get_view_interval()
            middle = (low + high) / 2
            if abs(high - low) < (least := _LEAST_VIEW_SHARE * abs(middle)):
                set_limits(middle - least / 2, middle + least / 2)

    def _finish(self) -> None:
        self._finished = True
        self._fit_view()
        for axis, meaning in ((self.axes.xaxis, self._x), (self.axes.yaxis, self._y)):
            scale, word = 1.0, ""
            if isinstance(axis.get_major_locator(), MaxNLocator):
                scale, word = _scale(float(np.abs(axis.get_view_interval()).max()))
                axis.set_major_formatter(FuncFormatter(lambda at, _, by=scale: _tick(at / by)))
            unit = f"{word} {meaning.unit}".strip()
            axis.set_label_text(_shorten(meaning.quantity) + (f" ({unit})" if unit else ""))

        ticks = self.axes.yaxis.get_major_formatter().format_ticks(list(self.axes.get_yticks()))
        overhang_in = max(max(map(len, ticks), default=0) - _TICK_LETTERS, 0) * _LETTER_IN
        left_in = _LEFT_IN + overhang_in if self._y.quantity else _RIGHT_IN
        plot_width_in = _WIDTH_IN - left_in - _RIGHT_IN
        height_in = _BOTTOM_IN + self._plot_height_in + _TOP_IN + self._add_legend()
        self._figure.set_size_inches(_WIDTH_IN, height_in)
        box = np.array([left_in, _BOTTOM_IN, plot_width_in, self._plot_height_in])
        self.axes.set_position(tuple(box / [_WIDTH_IN, height_in, _WIDTH_IN, height_in]))
        # Fixed places spare Matplotlib from measuring every tick label.
        self.axes.xaxis.set_label_coords(0.5, -0.29 / self._plot_height_in)
        self.axes.yaxis.set_label_coords((0.18 - left_in) / plot_width_in, 0.5)
        self.axes.set_title("", y=1)

    def _add_legend(self) -> float:
        """Puts the legend above the plot, and returns the height that it takes."""
        if not self._legend:
            return 0.0
        artists, labels = zip(*self._legend, strict=True)
        widths = np.array([len(label) * _LETTER_IN + _LEGEND_KEY_IN for label in labels])
        fits = [
            columns
            for columns in range(1, len(labels) + 1)
            if sum(part.max() for part in np.array_split(widths, columns)) <= _WIDTH_IN
        ]
        rows = -(-len(labels) // max(fits, default=1))
        self._figure.legend(
            artists,
            labels,
            loc="upper left",
            ncols=min((each for each in fits if each * rows >= len(labels)), default=1),
            frameon=False,
            fontsize=9,
            borderaxespad=0,
            columnspacing=0.9,
            handlelength=1.8,
            handletextpad=0.45,
        )
        return rows * _TEXT_LINE_IN + 0.04


def _stacked(layers: Sequence[Layer]) -> Iterator[tuple[Layer, Floats, Floats]]:
    above: Floats | float = 0.0
    below: Floats | float = 0.0
    for layer in layers:
        if np.abs(layer.values).max() > 1e-6:
            base = np.where(layer.values >= 0, above, below)
            yield layer, base, base + layer.values
            above, below = above + layer.values.clip(min=0), below + layer.values.clip(max=0)


def _fill(pen: Pen) -> dict[str, Any]:
    return {"facecolor": pen.colour, "hatch": pen.hatch or None, "linewidth": 0}


def _scale(largest: float) -> tuple[float, str]:
    if largest >= 1e6:
        return 1e6, "million"
    return (1e3, "thousand") if largest >= 1e4 else (1.0, "")


def _tick(value: float) -> str:
    return f"{round(value, 9) + 0.0:,.6g}".replace("-", "\N{MINUS SIGN}")


def _shorten(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"

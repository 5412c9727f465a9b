"""One look for every figure: colour-blind-safe colours, each paired with its own dash and marker."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cowles.io.output.safe_writing import write_file
from cowles.model.periods import parse_period

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
BLACK, GREY = "#222222", "#888888"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P")
WIDTH = 8.0
# By the text of the badge. Charts and the pages' style sheet both read this.
VERDICT_COLOURS = {
    "reproduced": BLUE,
    "same conclusion": SKY,
    "fragile": ORANGE,
    "not reproduced": VERMILION,
    "not testable on these data": "#BBBBBB",
}

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "cowles",
}


def panels(count: int = 1, columns: int = 3, height: float = 2.4) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `count` panels, each row `height` inches tall."""
    columns = min(columns, count)
    rows = -(-count // columns)
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(WIDTH, rows * height + 0.5), layout="constrained")
        return figure, [figure.add_subplot(rows, columns, position + 1) for position in range(count)]


def line(position: int) -> dict[str, Any]:
    """Keywords for the `position`-th line of a panel."""
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": DASHES[position % len(DASHES)]}


def shared_legend(figure: Figure) -> None:
    """One legend under the panels, with each label once."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(),
        entries,
        loc="outside lower center",
        ncols=min(len(entries), 6),
        frameon=False,
        fontsize=9,
    )


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write SVG whose bytes depend on the content alone."""
    buffer = io.BytesIO()
    for axes in figure.axes:
        axes.title.set_fontsize(_STYLE["axes.titlesize"])
    with mpl.rc_context(_STYLE):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    write_file(path, buffer.getvalue())


def years(periods: Iterable[object]) -> list[float]:
    """Periods, or their labels, as positions on an axis of years."""
    months = (parse_period(str(period).replace("-", "M")).asfreq("M", "start") for period in periods)
    return [month.year + (month.month - 1) / 12 for month in months]

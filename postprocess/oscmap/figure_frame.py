"""What every figure has around its charts: a grid of axes, a heading and one legend."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .charts.style import legend_entries
from .text import plain

_LEGEND_ROW_INCHES = 0.19


def new_figure(rows: int, columns: int, width: float, height: float,
               **options: Any) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of axes, each `width` by `height` inches."""
    figure = Figure(figsize=(columns * width + 0.6, rows * height + 0.5), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def new_grid(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure with `count` axes in rows of `columns`. The last row may be shorter."""
    figure, axes = new_figure(math.ceil(count / columns), columns, width, height)
    for ax in axes[count:]:
        ax.remove()
    return figure, axes[:count]


def add_heading(figure: Figure, *lines: str) -> None:
    width = int(figure.get_figwidth() * 11)
    wrapped = [textwrap.fill(line, width, max_lines=3) for line in lines if line]
    if wrapped:
        figure.suptitle(plain("\n".join(wrapped)))


def add_legend(figure: Figure, axes: Sequence[Axes]) -> None:
    """One legend for all of `axes`, in a strip added below them."""
    entries = legend_entries(axes)
    if not entries:
        return
    longest = max(len(label) for label in entries)
    column = 0.6 + 0.058 * longest
    columns = max(1, min(len(entries), int(figure.get_figwidth() / column)))
    strip = _LEGEND_ROW_INCHES * math.ceil(len(entries) / columns) + 0.1
    figure.set_figheight(figure.get_figheight() + strip)
    share = strip / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))
    figure.legend(entries.values(), entries, loc="lower center", ncol=columns, handlelength=2.6,
                  handleheight=1.2, labelspacing=0.3, borderaxespad=0.2)

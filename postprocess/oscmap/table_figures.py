"""Figures of tables that are no frequency responses: cuts, boundaries, branches and cases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .boundaries import KINDS
from .charts.curves import draw_boundary
from .charts.style import BLUE, INK, LINE_COLOURS, light_grid
from .errors import InputError, unknown
from .figure_frame import add_heading, add_legend, new_grid
from .quantities import is_two_sided
from .regimes import CODES, REGIMES
from .tables import Table, name_and_unit
from .text import plain
from .units import engineering_unit

_COLUMNS_DRAWN = 4
# The columns that count or classify rows, and are no measure.
_LABELS = ("curve", "branch", "stable", "unstable_multipliers", "bounds_stable_state")
# Of a table with all of a result's datasets, those that its usual chart shows.
_USUAL = ("_dominant", "operating_point_growth_rate", "operating_point_damping_ratio")


@dataclass(frozen=True)
class _Column:
    name: str
    label: str
    #: In the unit of the label.
    values: NDArray[np.float64]
    place: int


def table_figure(table: Table, x: str | None = None, y: str | None = None,
                 quantities: Sequence[str] = (), heading: str = "") -> Figure:
    """Columns against the first one that varies, or as colours over the first two of a map."""
    columns = _number_columns(table)
    for name in filter(None, [x, y, *quantities]):
        if name not in columns and name != "regime":
            raise unknown("column of numbers", name, columns)
    varying = [name for name, column in columns.items() if name not in _LABELS
               and len(np.unique(column.values[np.isfinite(column.values)])) > 1]
    # The swept parameters stand before the regime, or before the frequency of a boundary.
    end = next((table.header.index(name) for name in ("regime", "stable", "frequency (Hz)")
                if name in table.header), 1)
    swept = [name for name in varying if columns[name].place < end
             and not name.startswith("worst_")]
    x = x or next((name for name in [*swept, *varying, *columns] if name not in (y, *_LABELS)),
                  None)
    if not x or x not in columns or not table.rows:
        raise InputError(f"{table.source}: has no column of numbers to draw")
    y = y or next((name for name in swept if not _moves_with(columns[name], columns[x])), None)
    rest = [name for name in varying if name not in (x, y, *swept)]
    usual = [name for name in rest if name.endswith(_USUAL)]
    shown = list(quantities) or (usual or rest)[:_COLUMNS_DRAWN - bool(y)]
    if y and not quantities:
        shown = ["regime"] + shown * ("regime" in table.header)
    shown = shown or ["regime"]
    across = min(len(shown), 2)
    figure, axes = new_grid(len(shown), across, *((5.6, 4.0) if across == 1 else (4.3, 3.1)))
    for ax, name in zip(axes, shown):
        ax.set_xlabel(columns[x].label)
        if y and name != "regime":
            _draw_colours(ax, columns[x], columns[y], columns[name])
        else:
            _draw_rows(ax, table, columns, columns[x], columns.get(y or name))
        light_grid(ax)
    add_heading(figure, heading)
    add_legend(figure, axes[:len(shown)])
    return figure


def _number_columns(table: Table) -> dict[str, _Column]:
    columns = {}
    for place, heading in enumerate(table.header):
        if table.holds_numbers(heading):
            name, si_unit = name_and_unit(heading)
            values = table.numbers(heading)
            unit = engineering_unit(si_unit, values)
            label = plain(unit.label(name + ", two-sided" * is_two_sided(name)))
            columns[name] = _Column(name, label, values * unit.factor, place)
    return columns


def _moves_with(column: _Column, other: _Column) -> bool:
    """Whether two columns are one linked axis, of which a map has more rows than values."""
    pairs = len(np.unique(np.stack([column.values, other.values], axis=1), axis=0))
    return column is other or pairs == len(np.unique(other.values)) < len(other.values) / 2


def _draw_colours(ax: Axes, x: _Column, y: _Column, shown: _Column) -> None:
    size = _dot_size(len(x.values))
    dots = ax.scatter(x.values, y.values, size**2, shown.values, "s", linewidths=0,
                      rasterized=True)
    ax.figure.colorbar(dots, ax=ax, pad=0.02, aspect=25, label=shown.label)
    ax.set_ylabel(y.label)


def _dot_size(rows: int) -> float:
    return float(np.clip(220 / math.sqrt(rows), 1, 5))


def _draw_rows(ax: Axes, table: Table, columns: dict[str, _Column], x: _Column,
               y: _Column | None) -> None:
    """Only the rows of one curve are joined: a table does not say that others are neighbours."""
    heights = y.values if y else np.zeros(len(x.values))
    if y:
        ax.set_ylabel(y.label)
    else:
        ax.set_yticks([])
    dots: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": _dot_size(len(heights)),
                            "rasterized": True}
    if "kind" in table.header and "curve" in columns:
        kinds = {kind.name: kind for kind in KINDS[::-1]}
        names = np.array(table.texts("kind"))
        for number in np.unique(columns["curve"].values):
            rows = columns["curve"].values == number
            kind = kinds.get(names[rows][0], KINDS[-1])
            draw_boundary(ax.plot, kind, x.values[rows], heights[rows],
                          label=plain(names[rows][0].replace("_", " ")),
                          marker=kind.marker if rows.sum() == 1 else "")
    elif "regime" in table.header:
        names = np.array(table.texts("regime"))
        for name in dict.fromkeys(names[np.isfinite(heights)]):
            colour = REGIMES[CODES[name]].colour if name in CODES else BLUE
            ax.plot(x.values[names == name], heights[names == name], color=colour,
                    markeredgecolor=INK, markeredgewidth=0.25 * (dots["markersize"] > 3),
                    label=plain(name.replace("_", " ")), **dots)
    elif "branch" in columns and "stable" in columns:
        for index, branch in enumerate(np.unique(columns["branch"].values)):
            colour = LINE_COLOURS[index % len(LINE_COLOURS)]
            for stable, word in (1, "stable"), (0, "unstable"):
                rows = (columns["branch"].values == branch) & (columns["stable"].values == stable)
                if rows.any():
                    ax.plot(x.values[rows], heights[rows], color=colour, **dots,
                            markerfacecolor=colour if stable else "white",
                            label=f"branch {branch:g}, {word}")
    else:
        ax.plot(x.values, heights, color=BLUE, **dots)

"""How a swept axis is laid out in a chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import (FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter,
                               NullLocator)
from numpy.typing import ArrayLike, NDArray

from ..description import moved_by, scattered_axes, value_labels
from ..text import plain
from ..units import Unit, engineering_unit, unit_of

Floats = NDArray[np.float64]
_TICK_AT_EACH_VALUE_UP_TO = 6


@dataclass(frozen=True)
class Scale:
    """An axis in ascending order and in engineering units."""

    label: str
    unit: Unit
    #: The indices that sort the axis.
    order: NDArray[np.intp]
    #: The sorted values, in `unit`.
    values: Floats
    logarithmic: bool
    #: Whether the values stand at 0, 1, 2, ..., as they must if one is infinite or repeated.
    counted: bool
    #: What the values stand for, if they count scans.
    names: Sequence[str] = ()

    def text(self, value: float, digits: int) -> str:
        return self.names[int(value)] if self.names else f"{value:.{digits}g}"

    @cached_property
    def is_sorted(self) -> bool:
        """Whether the result's order is the chart's."""
        return bool((self.order[1:] > self.order[:-1]).all())

    @property
    def centres(self) -> Floats:
        return np.arange(len(self.values), dtype=float) if self.counted else self.values

    @cached_property
    def edges(self) -> Floats:
        """The borders of the cells around `centres`."""
        centres = np.log(self.centres) if self.logarithmic else self.centres
        step = np.diff(centres).min() if len(centres) > 1 else abs(centres[0]) / 10 or 1
        # The end cells of an uneven list are not drawn wider than its closest values are apart.
        edges = np.empty(len(centres) + 1)
        edges[0], edges[-1] = centres[0] - step / 2, centres[-1] + step / 2
        np.add(centres[1:], centres[:-1], out=edges[1:-1])
        edges[1:-1] /= 2
        return np.exp(edges, out=edges) if self.logarithmic else edges

    def place(self, si_values: ArrayLike) -> Floats:
        """Where values of the parameter lie on the chart's axis."""
        values = np.asarray(si_values, dtype=float) * self.unit.factor
        return np.interp(values, self.values, self.centres) if self.counted else values

    def apply_range(self, ax: Axes, side: str) -> None:
        """As `apply`, for what lies anywhere between the axis's ends and has no cells."""
        if self.logarithmic:
            ax.set(**{f"{side}scale": "log"})
            label_decades(getattr(ax, f"{side}axis"))
        if self.counted:
            self.apply(ax, side)
        ax.set(**{f"{side}lim": self.centres[[0, -1]], f"{side}label": self.label})

    def apply(self, ax: Axes, side: str) -> None:
        """Sets the range, scale, ticks and label of `ax`'s side "x" or "y"."""
        axis = ax.xaxis if side == "x" else ax.yaxis
        if self.logarithmic:
            ax.set(**{f"{side}scale": "log"})
            label_decades(axis)
        if self.counted or len(self.values) <= _TICK_AT_EACH_VALUE_UP_TO:
            shown = slice(None, None, -(-len(self.values) // 10))
            axis.set_ticks(self.centres[shown],
                           [plain(self.text(value, 4)) for value in self.values[shown]])
            axis.set_minor_locator(NullLocator())
        ax.set(**{f"{side}lim": self.edges[[0, -1]], f"{side}label": self.label})


class _RoundNumbers(Locator):  # type: ignore[misc]
    """Ticks of a logarithmic axis, chosen anew for the range in view, however narrow."""

    def __call__(self) -> Any:
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted([max(vmin, 1e-300), max(vmax, 1e-300)])
        ratio = high / low
        if ratio <= 4:
            ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
            return ticks[ticks > 0]
        steps = (1,) if ratio > 1e4 else (1, 3) if ratio > 40 else (1, 2, 5)
        if len(steps) * np.log10(ratio) > self.axis.get_tick_space() + 1:
            steps = (1,) if ratio > 40 else (1, 3)
        return LogLocator(subs=steps, numticks=9).tick_values(low, high)

    def nonsingular(self, v0: float, v1: float) -> Any:
        usual = LogLocator()
        usual.set_axis(self.axis)
        return usual.nonsingular(v0, v1)


def label_decades(axis: Any) -> None:
    """Labels a logarithmic axis with plain numbers, and enough of them."""
    axis.set_major_locator(_RoundNumbers())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def axis_scale(result: xr.Dataset, axis: str) -> Scale:
    """The layout of an axis. One that moves several parameters is drawn by the first of them.

    Cases and samples are drawn by their numbers.
    """
    moved = [axis] if axis in scattered_axes(result) else moved_by(result, axis)
    coordinate = result[moved[0]]
    si_values = np.asarray(coordinate.values, dtype=float)
    unit = engineering_unit(unit_of(coordinate), si_values)
    order = np.argsort(si_values, kind="stable")
    values = si_values[order]
    values *= unit.factor
    names = value_labels(result, moved[0])
    counted = bool(names) or not (np.isfinite(values).all() and (values[1:] > values[:-1]).all())
    label = unit.label(moved[0]) + (f", with {', '.join(moved[1:])}" if moved[1:] else "")
    logarithmic = not counted and values[0] > 0 and coordinate.attrs.get("spacing") == "log"
    return Scale(label, unit, order, values, bool(logarithmic), counted, names)

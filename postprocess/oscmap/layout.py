"""Which of a result's axes a figure draws, lays out as panels, fixes or takes the worst over."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import xarray as xr

from .cuts import cut, drawn_by, find_axis, place_text, worst_case
from .description import axes
from .errors import InputError

_PANELS_BY_DEFAULT = 25
_PANELS_AT_MOST = 64


@dataclass(frozen=True)
class Choices:
    """What the user asked for. Whatever is left open is chosen to suit the result."""

    x: str | None = None
    y: str | None = None
    at: Mapping[str, str] = field(default_factory=dict)
    panels: Sequence[str] = ()
    worst: Sequence[str] = ()


@dataclass(frozen=True)
class Layout:
    #: With the fixed axes cut away.
    result: xr.Dataset
    #: x, then y.
    drawn: list[str]
    #: Columns, then rows.
    panels: list[str]
    worst: list[str]

    def reduced(self, quantity: str) -> xr.Dataset:
        """The result without the axes over which the worst case of `quantity` is taken."""
        return worst_case(self.result, self.worst, quantity) if self.worst else self.result

    def caption(self) -> str:
        worst = f"worst case over {', '.join(self.worst)}" if self.worst else ""
        return ", ".join(filter(None, [place_text(self.result), worst]))


def plan(result: xr.Dataset, choices: Choices, most_drawn: int = 2) -> Layout:
    """The longest axes are drawn. Others become panels while those stay few, else worst cases."""
    result = drawn_by(cut(result, choices.at), choices.x, choices.y)
    x, y = (name and find_axis(result, name) for name in (choices.x, choices.y))
    panels = [find_axis(result, name) for name in choices.panels]
    worst = [find_axis(result, name) for name in choices.worst]
    named = [name for name in (x, y, *panels, *worst) if name]
    for name in named:
        if named.count(name) > 1:
            raise InputError(f"the axis {name} is given more than one role")
    if len(panels) > 2:
        raise InputError("panels can be laid out over two axes at most")
    if y and most_drawn < 2:
        raise InputError("this chart has no second axis for -y")
    result = result.isel({axis: 0 for axis in axes(result)
                          if result.sizes[axis] == 1 and axis not in named})
    sizes = result.sizes
    free = [axis for axis in axes(result) if axis not in named]
    wanted = most_drawn - len([name for name in (x, y) if name])
    longest = sorted(free, key=lambda axis: -sizes[axis])[:wanted]
    fillers = (axis for axis in free if axis in longest)
    drawn = [name for name in (x or next(fillers, None), y or next(fillers, None)) if name]
    for axis in sorted((axis for axis in free if axis not in drawn), key=lambda axis: sizes[axis]):
        count = math.prod(sizes[name] for name in [*panels, axis])
        fits = not choices.panels and len(panels) < 2 and count <= _PANELS_BY_DEFAULT
        (panels if fits else worst).append(axis)
    count = math.prod(sizes[name] for name in panels)
    if count > _PANELS_AT_MOST:
        raise InputError(f"{count} panels would be unreadable; the limit is {_PANELS_AT_MOST}. "
                         "Use --worst or --at instead")
    if panels and not drawn:
        raise InputError("no axis is left to draw in the panels")
    return Layout(result, drawn, panels, worst)

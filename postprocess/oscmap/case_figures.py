"""The figure of a result with cases or samples."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from . import charts
from .cuts import cut, find_axis, worst_case
from .description import axes, is_linear, scattered_axes, title
from .errors import InputError
from .figure_frame import add_heading, add_legend, new_figure, new_grid
from .figures import overview_quantities
from .layout import Choices, Layout
from .quantities import named_quantities
from .statistics import ranking

_PARAMETERS_DRAWN = 3


def wants_scatter(result: xr.Dataset, choices: Choices) -> bool:
    """Whether cases remain, and the choices do not give them the role of an ordinary axis."""
    result = cut(result, choices.at)
    used_up = [find_axis(result, name) for name in (*choices.worst, *choices.panels)]
    named = [name for name in (choices.x, choices.y) if name]
    if named and all(name in axes(result) for name in named):
        return False
    return any(axis not in used_up and result.sizes[axis] > 1 for axis in scattered_axes(result))


def scatter_figure(result: xr.Dataset, choices: Choices, quantities: Sequence[str] = ()) -> Figure:
    """Shares, ranking and scatter plots; or only the scatter plots that the choices name."""
    if choices.panels:
        raise InputError("scatter plots have no panels; fix that axis with --at, or use --worst")
    result = cut(result, choices.at)
    layout = Layout(result, [], [], [find_axis(result, name) for name in choices.worst])
    if choices.worst:
        result = worst_case(result, choices.worst, *quantities[:1])
    named = [name for name in (choices.x, choices.y) if name]
    if len(named) == 2:
        figure = _over_two(result, overview_quantities(result, quantities), *named)
    else:
        parameters = named or list(ranking(result))[:_PARAMETERS_DRAWN]
        figure = _along_each(result, quantities, parameters, with_summary=not (named or quantities))
    sizes = [f"{result.sizes[axis]} {result[axis].attrs['scattered']}"
             for axis in scattered_axes(result)]
    add_heading(figure, title(result), ", ".join(filter(None, [*sizes, layout.caption()])))
    add_legend(figure, figure.axes)
    return figure


def _over_two(result: xr.Dataset, quantities: Sequence[str], x: str, y: str) -> Figure:
    figure, panels = new_grid(len(quantities), min(len(quantities), 2), 4.6, 3.5)
    for ax, name in zip(panels, quantities):
        charts.scatter(result, name, ax, x=x, y=y, legend=False)
    return figure


def _along_each(result: xr.Dataset, quantities: Sequence[str], parameters: Sequence[str],
                with_summary: bool) -> Figure:
    present = [entry.name for entry in named_quantities(result)]
    usual = ("damping_ratio",) if is_linear(result) else ("damping", "amplitude")
    quantities = quantities or [name for name in usual if name in present]
    if not (quantities or with_summary):
        quantities = ["regime"]
    columns = _PARAMETERS_DRAWN if with_summary else len(parameters)
    figure, panels = new_figure(len(quantities) + with_summary, columns, 3.7, 2.8)
    if with_summary:
        charts.regime_shares(result, panels.pop(0))
        charts.ranking(result, panels.pop(0))
        charts.scatter(result, "regime", panels.pop(0), x=parameters[0],
                       y=next(iter(parameters[1:]), None), legend=False)
    for index, ax in enumerate(panels):
        row, column = divmod(index, columns)
        if column < len(parameters):
            charts.scatter(result, quantities[row], ax, x=parameters[column], legend=False)
        else:
            ax.remove()
    return figure

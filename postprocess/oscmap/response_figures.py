"""Whole figures of frequency responses, comparisons and tunings."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import charts
from .errors import InputError, unknown
from .figure_frame import add_heading, add_legend, new_figure, new_grid
from .responses import entries, matrix_grid
from .text import plain

_ENTRIES_IN_A_ROW = 5
_CRITERIA_IN_A_ROW = 3


def bode_figure(responses: Mapping[str, xr.DataArray], heading: str = "") -> Figure:
    figure, axes = new_figure(2, 1, 6.4, 2.4, sharex=True)
    charts.bode_magnitude(responses, axes[0]).label_outer()
    charts.bode_phase(responses, axes[1])
    add_heading(figure, heading)
    add_legend(figure, axes)
    return figure


def response_figure(files: Mapping[str, xr.Dataset], asked: Sequence[str] = (),
                    heading: str = "") -> Figure:
    """A Bode plot of each entry, laid out as their matrix, with the files and fits overlaid."""
    names = list(dict.fromkeys(name for file in files.values() for name in entries(file)))
    for name in asked:
        if name not in names:
            raise unknown("column", name, names)
    names = list(asked) or names
    if not asked and all(len(entries(file)) == 1 for file in files.values()):
        lone = {label: _with_fit(label, file, entries(file)[0]) for label, file in files.items()}
        return bode_figure({key: data for own in lone.values() for key, data in own.items()},
                           heading)
    grid = matrix_grid(names) or [names[start:start + _ENTRIES_IN_A_ROW]
                                  for start in range(0, len(names), _ENTRIES_IN_A_ROW)]
    columns = len(grid[0])
    width = 6.4 if columns == 1 else 4.0 if columns == 2 else 2.9
    figure, axes = new_figure(2 * len(grid), columns, width, 2.4 if len(grid) == 1 else 1.55,
                              sharex=True, height_ratios=[1.5, 1] * len(grid))
    for row, in_row in enumerate(grid):
        for column in range(columns):
            pair = axes[2 * row * columns + column], axes[(2 * row + 1) * columns + column]
            if column < len(in_row):
                _draw_entry(files, in_row[column], *pair, is_first=column == 0)
            else:
                for ax in pair:
                    ax.remove()
    for ax in axes[:-columns]:
        ax.set_xlabel("")
    add_heading(figure, heading)
    add_legend(figure, figure.axes)
    return figure


def _with_fit(label: str, file: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    if f"{name}_fit" not in file:
        return {label: file[name]}
    return {f"{label}: scan": file[name].assign_attrs(role="data"),
            f"{label}: fit": file[f"{name}_fit"].assign_attrs(role="fit")}


def _draw_entry(files: Mapping[str, xr.Dataset], name: str, upper: Axes, lower: Axes,
                is_first: bool) -> None:
    shown = {key: data.assign_attrs(style=index)
             for index, (label, file) in enumerate(files.items()) if name in file
             for key, data in _with_fit(label, file, name).items()}
    charts.bode_magnitude(shown, upper).set_title(plain(name))
    charts.bode_phase(shown, lower)
    if not is_first:
        lower.set_ylabel("")


def loci_figure(files: Mapping[str, xr.Dataset], heading: str = "") -> Figure:
    """The generalized Nyquist loci: whole, and close to the critical point."""
    figure, axes = new_figure(len(files), 2, 4.4, 4.0)
    for row, (label, loci) in enumerate(files.items()):
        if not all(name.startswith("locus") for name in entries(loci)):
            raise InputError(f"{label} is not the table of oscmap nyquist")
        charts.nyquist_loci(loci, axes[2 * row]).set_title(plain(f"Nyquist loci of {label}"))
        charts.nyquist_loci(loci, axes[2 * row + 1], close=True)
    add_heading(figure, heading)
    add_legend(figure, axes)
    return figure


def log_derivative_figure(response: xr.Dataset, modes: Sequence[Mapping[str, Any]],
                          heading: str = "") -> Figure:
    figure, axes = new_figure(1, 1, 6.8, 3.6)
    charts.log_derivative(response, modes, axes[0], legend=False)
    add_heading(figure, heading)
    add_legend(figure, axes)
    return figure


def nyquist_figure(comparison: Mapping[str, Any], heading: str = "") -> Figure:
    figure, axes = new_figure(1, 1, 5.2, 4.2)
    charts.nyquist(comparison, axes[0])
    add_heading(figure, heading)
    return figure


def tuning_figure(tuning: Mapping[str, Any], heading: str = "") -> Figure:
    """The parameters and each criterion before and after, and the course of the search."""
    count = 2 + len(tuning["criteria"])
    columns = 2 if count == 4 else min(count, _CRITERIA_IN_A_ROW)
    figure, axes = new_grid(count, columns, 4.3, max(2.4, 0.8 + 0.55 * len(tuning["varied"])))
    charts.tuned_parameters(tuning, axes[0])
    for ax, criterion in zip(axes[1:], tuning["criteria"]):
        charts.tuning_criterion(criterion, ax)
    charts.tuning_history(tuning, axes[-1])
    verdict = ("every requirement is met" if tuning["feasible"] else
               "no values were found that meet the requirements")
    add_heading(figure, heading or tuning.get("title") or "", f"Tuning: {verdict}")
    add_legend(figure, axes[:count])
    return figure

"""A cut of a result as a CSV file that a spreadsheet opens safely, or as a table for gnuplot."""

import csv
import math
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .description import (axes, flag_meanings, moved_by, moving_parameters, numbered_axes,
                          swept_parameters)
from .errors import unknown
from .quantities import named_quantities, point_datasets
from .tables import GNUPLOT_MARK
from .units import unit_of

_ROWS_AT_A_TIME = 50_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(result: xr.Dataset, stream: TextIO, names: Sequence[str] = ()) -> None:
    """One row for each point: its swept parameters, then `names` or all its single values.

    `names` are quantities or datasets. Values are in SI units, and empty where they do not apply.
    """
    writer = csv.writer(stream)
    place = [*numbered_axes(result), *swept_parameters(result)]
    for index, columns in enumerate(_tables(result, names, place, codes=False)):
        if index == 0:
            writer.writerow(map(_cell, columns))
        writer.writerows(zip(*(map(_cell, values.tolist()) for values in columns.values())))


def _tables(result: xr.Dataset, names: Sequence[str], place: Sequence[str],
            codes: bool) -> Iterator[dict[str, NDArray[Any]]]:
    """The table's columns, for one stretch of its rows after another."""
    available = {str(name): data for name, data in result.data_vars.items()
                 if not str(name).startswith("boundary_")}
    quantities = {entry.name: entry for entry in named_quantities(result) if entry.name != "regime"}
    for name in names:
        if name not in available and name not in quantities:
            raise unknown("quantity", name, [*quantities, *available])
    singles = [name for name in point_datasets(result)
               if not name.endswith("_code") and name != "floquet"]
    places = [name for name in singles if name.startswith("worst_")]
    chosen = dict.fromkeys([*place, *places, "regime", *(names or singles)])
    for slab in _slabs(result):
        columns: dict[str, NDArray[Any]] = {}
        for name in chosen:
            if name in quantities and name not in available:
                data = quantities[name].values(slab).assign_attrs(
                    units=quantities[name].si_unit(slab))
            else:
                data = slab[f"{name}_code" if codes and f"{name}_code" in slab else name]
            columns.update(_columns(slab, name, data))
        yield columns


def write_rows(rows: xr.Dataset, stream: TextIO) -> None:
    """A dataset over `row` alone, such as a table of boundaries."""
    writer = csv.writer(stream)
    writer.writerow(_cell(_heading(str(name), data)) for name, data in rows.items())
    writer.writerows(zip(*(map(_cell, data.values.tolist()) for data in rows.values())))


def write_gnuplot(result: xr.Dataset, stream: TextIO, names: Sequence[str] = ()) -> None:
    """The same points for gnuplot's pm3d: numbers only, and an empty line after each scan.

    Flags are given by their codes, which the comments name. Further axes make blocks for `index`.
    """
    grid = axes(result)
    ordered = result.isel({axis: np.argsort(result[moved_by(result, axis)[0]].values, kind="stable")
                           for axis in grid if "scattered" not in result[axis].attrs})
    sizes = [result.sizes[axis] for axis in grid]
    ends = [math.prod(sizes[-count:]) for count in (1, 2) if len(sizes) > count]
    row = 0
    for columns in _tables(ordered, names, moving_parameters(result), codes=True):
        if row == 0:
            stream.write(f"{GNUPLOT_MARK}\n")
            stream.writelines(f"# column {number}: {name}{_meanings(result, name)}\n"
                              for number, name in enumerate(columns, 1))
        for cells in zip(*(values.tolist() for values in columns.values())):
            row += 1
            stream.write(" ".join(repr(float(cell)).removesuffix(".0") for cell in cells)
                         .replace("nan", "NaN") + "\n" * (1 + sum(row % end == 0 for end in ends)))


def _meanings(result: xr.Dataset, name: str) -> str:
    flag = flag_meanings(result[f"{name}_code"]) if f"{name}_code" in result else {}
    return "".join(f", {code} = {meaning}" for code, meaning in flag.items())


def _heading(name: str, data: xr.DataArray) -> str:
    unit = unit_of(data)
    return name if unit in ("1", "") else f"{name} ({unit})"


def _slabs(result: xr.Dataset) -> Iterator[xr.Dataset]:
    """The result in pieces, in the order of its points, so that memory does not grow with it."""
    points = result["regime_code"].size
    if points <= _ROWS_AT_A_TIME:
        yield result
        return
    first = next(axis for axis in axes(result) if result.sizes[axis] > 1)
    step = max(1, _ROWS_AT_A_TIME * result.sizes[first] // points)
    for start in range(0, result.sizes[first], step):
        yield from _slabs(result.isel({first: slice(start, start + step)}))


def _columns(result: xr.Dataset, name: str, data: xr.DataArray) -> dict[str, NDArray[Any]]:
    """One column, or one for each harmonic or the like, and two where the values are complex."""
    grid = {axis: result.sizes[axis] for axis in axes(result)}
    extra = {dim: data.sizes[dim] for dim in data.dims if dim not in grid}
    values = data.variable.set_dims({**grid, **extra}).values.reshape(math.prod(grid.values()), -1)
    suffixes = [f"[{value:g}]" for dim in extra for value in data[dim].values] or [""]
    parts = {"_re": values.real, "_im": values.imag} if np.iscomplexobj(values) else {"": values}
    return {
        _heading(name + part + suffix, data): numbers[:, column]
        for column, suffix in enumerate(suffixes)
        for part, numbers in parts.items()
    }


def _cell(value: object) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        # A spreadsheet takes -inf for a formula.
        text = repr(value).removesuffix(".0")
        return "'-inf" if value == -math.inf else text
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value
    return str(value)

"""Ways to take axes out of a result: fixing them, or taking the worst case over them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .description import (axes, moved_by, numbered_axes, swept_parameters, validity_limits,
                          value_labels)
from .errors import InputError, unknown
from .lazy import Key, lazy_variable
from .quantities import DAMPING_RATIO, Quantity, find_quantity, point_datasets
from .regimes import CODES, SEVERITIES, regime_codes
from .units import engineering_unit, format_value, parse_value, unit_of


def find_axis(result: xr.Dataset, name: str) -> str:
    """The axis with this name, or the one that moves the parameter with this name."""
    if name in axes(result):
        return name
    swept = swept_parameters(result)
    if name not in swept:
        raise unknown("axis", name, dict.fromkeys([*axes(result), *swept]))
    if not result[name].dims:
        raise InputError(f"the axis of {name} is already fixed")
    return str(result[name].dims[0])


def drawn_by(result: xr.Dataset, *names: str | None) -> xr.Dataset:
    """The result, with each named parameter as the one by which its linked axis is drawn."""
    for name in filter(None, names):
        axis = find_axis(result, name)
        moved = moved_by(result, axis)
        if name in moved[1:]:
            order = " ".join(dict.fromkeys([name, *moved]))
            result = result.assign_coords({axis: result[axis].assign_attrs(parameters=order)})
    return result


def cut(result: xr.Dataset, at: Mapping[str, float | str] | None = None,
        **more: float | str) -> xr.Dataset:
    """The result with axes fixed at their nearest values: `cut(result, L_g="1.5 mH", i_up=200)`.

    A number is in SI units. A value outside its axis is an error, and not the axis's end.
    """
    for name, wanted in {**(at or {}), **more}.items():
        axis = find_axis(result, name)
        unit = unit_of(result[name])
        if wanted in value_labels(result, name):
            wanted = value_labels(result, name).index(str(wanted))
        value = parse_value(wanted, unit) if isinstance(wanted, str) else float(wanted)
        values = result[name].values.astype(float)
        low, high = float(values.min()), float(values.max())
        if not (low <= value <= high or np.isclose(value, [low, high], rtol=1e-6, atol=0).any()):
            shown = engineering_unit(unit, values)
            raise InputError(f"{name} = {format_value(value, unit)} is outside its axis, which "
                             f"runs from {shown.format(low)} to {shown.format(high)}")
        with np.errstate(invalid="ignore"):
            distances = np.where(values == value, 0, np.abs(values - value))
        result = result.isel({axis: int(distances.argmin())})
    return result


def fixed_values(result: xr.Dataset) -> dict[str, str]:
    """The swept parameters that a cut has fixed, with their values in engineering units.

    The number of a case that it has picked comes first.
    """
    numbers = {axis: str(int(result[axis])) for axis in numbered_axes(result)
               if not result[axis].dims}
    for name in swept_parameters(result):
        if not result[name].dims:
            value, labels = float(result[name]), value_labels(result, name)
            numbers[name] = (labels[int(value)] if labels else
                             format_value(value, unit_of(result[name])))
    return numbers


def place_text(part: xr.Dataset, whole: xr.Dataset | None = None) -> str:
    """What a cut has fixed, as in "L_g = 1.5 mH, i_up = 200 A"; or only what `whole` has not."""
    return ", ".join(f"{name} = {value}" for name, value in fixed_values(part).items()
                     if whole is None or whole[name].dims)


def damping_ratios(result: xr.Dataset) -> NDArray[np.float64]:
    """Each operating point's least. Older files give that of the mode that decays most slowly."""
    if DAMPING_RATIO in result:
        return np.asarray(result[DAMPING_RATIO].values)
    if not {"operating_point_growth_rate", "operating_point_frequency"} <= {*result}:
        return np.full(result["regime_code"].shape, np.nan)
    growth = result["operating_point_growth_rate"].values
    with np.errstate(invalid="ignore"):
        return np.asarray(-growth / np.hypot(
            growth, 2 * np.pi * result["operating_point_frequency"].values))


def point_at(result: xr.Dataset, flat_index: int) -> xr.Dataset:
    places = np.unravel_index(flat_index, result["regime_code"].shape)
    return result.isel(dict(zip(axes(result), places)))


def least_damped_point(result: xr.Dataset) -> int | None:
    """The flat index of the least damping ratio; of several such, the one in the worst regime."""
    ratios = damping_ratios(result).ravel()
    if np.isnan(ratios).all():
        return None
    least = np.nonzero(ratios == np.nanmin(ratios))[0]
    return int(least[SEVERITIES[regime_codes(result).ravel()[least]].argmax()])


def worst_case(result: xr.Dataset, over: Sequence[str], quantity: str = "regime") -> xr.Dataset:
    """For each remaining point, the values where `quantity` is worst along the axes `over`.

    A point that collapses, or whose value is not known, is worse than any value. `worst_NAME`
    holds each removed parameter at the worst point. Peaks that limit the model's validity, and what
    is known of coexisting states, are each their own worst over all the points.
    """
    hidden = list(dict.fromkeys(find_axis(result, name) for name in over))
    kept = {axis: result.sizes[axis] for axis in axes(result) if axis not in hidden}
    ordered = result.transpose(*kept, *hidden, ...)

    def rows(values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(*kept.values(), -1)

    worst = _worst_index(ordered, find_quantity(result, quantity), [*kept.values(), -1])
    extremes: dict[str, np.ufunc] = dict.fromkeys([*validity_limits(result), "coexisting"], np.fmax)
    extremes["smallest_upsetting_step"] = np.fmin

    def reduced(name: str) -> xr.Variable:
        def read(key: Key) -> Any:
            data = ordered[name]
            values = rows(data[..., 0].values if "exponent" in data.dims else data.values)
            if name in extremes:
                return np.asarray(extremes[name].reduce(values, axis=-1))[key]
            return np.take_along_axis(values, worst[..., None], axis=-1)[..., 0][key]

        return lazy_variable(kept, ordered[name].dtype, read, ordered[name].attrs)

    names = point_datasets(result) + (["floquet"] if "floquet" in result else [])
    variables = {name: reduced(name) for name in names}
    positions = dict(zip(hidden, np.unravel_index(worst, [result.sizes[axis] for axis in hidden])))
    coordinates = {}
    for name in dict.fromkeys([*axes(result), *swept_parameters(result)]):
        coordinate = result[name].variable
        if coordinate.dims and coordinate.dims[0] in hidden:
            at_worst = coordinate.values[positions[str(coordinate.dims[0])]]
            variables[f"worst_{name}"] = xr.Variable(tuple(kept), at_worst, coordinate.attrs)
        else:
            coordinates[name] = coordinate
    return xr.Dataset(variables, coordinates, {**result.attrs, "worst_over": ", ".join(hidden)})


def _worst_index(result: xr.Dataset, quantity: Quantity, shape: list[int]) -> NDArray[np.intp]:
    codes = quantity.regimes(result).reshape(shape)
    severity = SEVERITIES[codes]
    if quantity.scale == "regime":
        # Among points of one regime, the least damped.
        growth = result.get("operating_point_growth_rate", result["regime_code"]).values
        return _highest(severity, growth.reshape(shape))
    if quantity.worse == 0:
        of_mode = quantity.dataset.startswith(DAMPING_RATIO)
        quantity = find_quantity(result, "damping_ratio" if of_mode else "amplitude")
    badness = quantity.values(result).values.reshape(shape)
    if quantity.worse < 0:
        badness = -badness
    known = ~np.isnan(badness)
    # A missing value is harmless where there is no oscillation to measure.
    harmless = (codes == CODES["stable"]) | (codes == CODES["invalid"])
    above_all = SEVERITIES[CODES["aperiodic"]]
    rank = np.where(known, 0, np.where(harmless | (severity < above_all),
                                       severity - len(SEVERITIES), severity))
    return _highest(rank, badness)


def _highest(rank: NDArray[Any], score: NDArray[Any]) -> NDArray[np.intp]:
    """The index along the last axis with the highest rank, and among those the highest score."""
    contest = np.maximum(score, -np.finfo(float).max, dtype=float)
    contest[np.isnan(contest)] = 0
    contest[rank < rank.max(axis=-1, keepdims=True)] = -np.inf
    return np.asarray(contest.argmax(axis=-1))

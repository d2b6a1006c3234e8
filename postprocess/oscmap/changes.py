"""What changed between two results, at the points that both have."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .cuts import cut
from .description import axes, is_simulation, moved_by, resolved_study, swept_parameters
from .errors import InputError
from .quantities import find_quantity, named_quantities
from .units import format_value, unit_of

# Values that agree in so many binary digits differ by rounding alone.
_DIGITS = 42


def shared_points(after: xr.Dataset, before: xr.Dataset, quantities: Sequence[str] = (),
                  at: Mapping[str, str] | None = None) -> tuple[xr.Dataset, xr.Dataset]:
    """Both results at the points that both have, on the axes of `after`.

    They hold the named quantities that both have, and `quantities`. `at` fixes axes of either.
    An axis that only one has is taken at the other's fixed value.
    """
    if is_simulation(after) or is_simulation(before):
        raise InputError("only the results of sweeps can be compared")
    names = [entry.name for entry in named_quantities(after)
             if entry.name in [other.name for other in named_quantities(before)]]
    for name, value in (at or {}).items():
        has = [name in (*axes(one), *swept_parameters(one)) for one in (after, before)]
        after = cut(after, {name: value}) if has[0] or not has[1] else after
        # At the very value that `after` has nearest to it.
        before = cut(before, {name: float(after[name]) if has[0] else value}) if has[1] else before
        if all(has) and _rounded(after[name].values) != _rounded(before[name].values):
            raise InputError(f"only one of the results has {name} = {_shown(after, name)}")
    after, before = _without_own_axes(after, before), _without_own_axes(before, after)
    after, before = (_loaded(one, [*names, *quantities]) for one in (after, before))
    partners = {}
    for axis in axes(after):
        moved = moved_by(after, axis)
        other = next(one for one in axes(before) if set(moved_by(before, one)) == set(moved))
        own, theirs = _equal_rows(*(np.stack([one[name].values for name in moved], axis=1)
                                    for one in (after, before)))
        if len(own) == 0:
            raise InputError(f"the two results have no value of {', '.join(moved)} in common")
        after, before = after.isel({axis: own}), before.isel({other: theirs})
        partners[axis] = other
    renamed = {other: axis for axis, other in partners.items()}
    variables = {}
    for key, data in before.data_vars.items():
        variable = data.variable.transpose(*partners.values(), ...)
        dims = [renamed.get(str(dim), dim) for dim in variable.dims]
        variables[key] = xr.Variable(dims, variable.values, variable.attrs)
    coordinates = {name: data.variable for name, data in after.coords.items()}
    return after, xr.Dataset(variables, coordinates, {**before.attrs, "axes": after.attrs["axes"]})


def changes(after: xr.Dataset, before: xr.Dataset, quantities: Sequence[str] = ()) -> xr.Dataset:
    """`regime` and `regime_before` at the points that both results have; and for each quantity
    NAME, `NAME_before`, `NAME_after` and `NAME_change`, which is after less before.
    """
    return difference(*shared_points(after, before, quantities), quantities)


def difference(after: xr.Dataset, before: xr.Dataset, quantities: Sequence[str] = ()) -> xr.Dataset:
    """`changes`, of two results that have the same points."""
    variables = {"regime": after["regime"].variable, "regime_code": after["regime_code"].variable,
                 "regime_before": before["regime"].variable,
                 "regime_before_code": before["regime_code"].variable}
    for name in quantities or [entry.name for entry in named_quantities(after)]:
        quantity = find_quantity(after, name)
        if quantity.scale == "regime":
            continue
        old, new = quantity.values(before).values, quantity.values(after).values
        with np.errstate(invalid="ignore"):
            for suffix, values in (("before", old), ("after", new), ("change", new - old)):
                variables[f"{name}_{suffix}"] = xr.Variable(axes(after), values,
                                                            {"units": quantity.si_unit(after)})
    coordinates = {name: data.variable for name, data in after.coords.items()
                   if set(data.dims) <= set(axes(after))}
    return xr.Dataset(variables, coordinates, after.attrs)


def changed_settings(after: xr.Dataset, before: xr.Dataset) -> list[str]:
    """The model, options and fixed parameters in which the studies differ: "C_dc 0.005 → 0.006"."""
    old, new = _settings(before), _settings(after)
    swept = swept_parameters(after) + swept_parameters(before)
    return [f"{name} {old.get(name, 'none')} → {new.get(name, 'none')}" for name in {**old, **new}
            if old.get(name) != new.get(name) and name not in swept]


def _settings(result: xr.Dataset) -> dict[str, Any]:
    study = resolved_study(result)
    settings = {"model": result.attrs.get("model", "")}
    for section in ("options", "defaults", "parameters"):
        settings.update(study.get(section) or {})
    network = study.get("network")
    for part, entry in network.items() if isinstance(network, dict) else ():
        own = {**(entry.get("defaults") or {}), **(entry.get("options") or {}), **entry}
        settings.update({f"{part}.{name}": value for name, value in own.items()
                         if isinstance(value, str)})
    return settings


def _shown(result: xr.Dataset, name: str) -> str:
    return format_value(float(result[name]), unit_of(result[name]))


def _without_own_axes(result: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    shared = [set(moved_by(other, axis)) for axis in axes(other)]
    for axis in axes(result):
        moved = moved_by(result, axis)
        if set(moved) in shared:
            continue
        fixed = {**_settings(other), **{name: float(other[name]) for name in swept_parameters(other)
                                        if not other[name].dims}}
        wanted = [[float(str(fixed.get(name, "nan")).replace(".inf", "inf")) for name in moved]]
        rows = np.stack([result[name].values for name in moved], axis=1)
        places = _equal_rows(np.array(wanted), rows)[1]
        if len(places) == 0:
            raise InputError(f"only one of the results has the axis {axis}, and the other lies on "
                             "none of its values; fix it with --at")
        result = result.isel({axis: int(places[0])})
    return result


def _loaded(result: xr.Dataset, quantities: Sequence[str]) -> xr.Dataset:
    """In memory, since a file gives scattered points far more slowly than all of them."""
    names = ["regime", *quantities, *(dataset for name in quantities
                                      for dataset in find_quantity(result, name).datasets)]
    return result[[name for name in dict.fromkeys(names) if name in result]].compute()


def _rounded(values: NDArray[Any]) -> NDArray[np.float64]:
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(np.ldexp(fraction, _DIGITS)), exponent - _DIGITS) + 0.0)


def _equal_rows(own: NDArray[Any],
                others: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows of `own` that `others` has too, and for each the first such row there."""
    if np.array_equal(own, others):
        return np.arange(len(own)), np.arange(len(own))
    _, first, which = np.unique(_rounded(np.concatenate([others, own])), axis=0, return_index=True,
                                return_inverse=True)
    partner = first[which.ravel()[len(others):]]
    found = np.nonzero(partner < len(others))[0]
    return found, partner[found]

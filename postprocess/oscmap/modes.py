"""The mode map's modes: followed along an axis, or reduced to one value a point."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .description import axes, frame_frequency, frame_frequency_parameter, require_datasets
from .errors import InputError
from .lazy import Key, lazy_variable
from .regimes import regime_codes
from .units import unit_of

_FIELDS = ("frequency", "growth_rate", "residue")
#: The datasets that `leading_modes` adds, each with its mode and its field.
LEADING = {f"{mode}_mode_{field}": (mode, field)
           for mode in ("least_damped", "strongest") for field in _FIELDS}

# A mode is the same at the next point if it lies within this many of the step's typical moves, or
# of its own last one, or within this share of the distance to any other mode.
_TYPICAL_MOVES, _OWN_MOVES, _SHARE_OF_SEPARATION = 5, 3, 0.2


def require_modes(result: xr.Dataset, purpose: str) -> None:
    names = [f"mode_{field}" for field in (*_FIELDS, "is_phase")]
    if not any(name in result for name in names):
        raise InputError("this result has no modes: add analyses.loop_impedance to the study")
    require_datasets(result, purpose, *names)


def leading_modes(result: xr.Dataset) -> xr.Dataset:
    """The result with each point's least damped and strongest mode as datasets of their own.

    They are `least_damped_mode_frequency`, `strongest_mode_growth_rate` and so on, and can be
    charted like any other. Phase modes do not count.
    """
    require_modes(result, "a leading mode")
    sizes = {axis: result.sizes[axis] for axis in axes(result)}

    def leading(mode: str, field: str) -> xr.Variable:
        def read(key: Key) -> Any:
            def values(name: str) -> NDArray[Any]:
                chosen = result[f"mode_{name}"].variable.isel(dict(zip(sizes, key)))
                return np.asarray(chosen.transpose(..., "mode").values)

            counts = values("is_phase") == 0
            # A map begins with its least damped mode.
            score = np.where(counts, values("residue"), -1) if mode == "strongest" else counts
            chosen = score.argmax(axis=-1)[..., None]
            return np.take_along_axis(np.where(counts, values(field), np.nan), chosen, -1)[..., 0]

        return lazy_variable(sizes, float, read, {
            "units": unit_of(result[f"mode_{field}"]),
            "long_name": f"{field} of the {mode} mode".replace("_", " ")})

    return result.assign({name: leading(*parts) for name, parts in LEADING.items()})


def track_modes(result: xr.Dataset) -> xr.Dataset:
    """The modes along a result's one axis, with one `track` for each mode that can be followed.

    It has `frequency`, `growth_rate` and `residue`, which are NaN where a track's mode is not in
    the map, and `is_phase`. A track ends where the regime changes, and where its mode leaves the
    map or jumps.
    """
    require_modes(result, "tracking modes")
    if len(axes(result)) != 1:
        raise InputError(f"modes are tracked along one axis, and the result has "
                         f"{len(axes(result))}; fix the others with cut()")
    (axis,) = axes(result)
    line = result.transpose(axis, ...)
    order = np.argsort(line[axis].values, kind="stable")
    numbers = np.empty(line["mode_frequency"].shape, dtype=np.intp)
    numbers[order] = track_numbers(line.isel({axis: order}), line[axis].values[order])
    points, ranks = np.nonzero(numbers >= 0)
    count = numbers.max(initial=-1) + 1
    tracks = xr.Dataset(coords={**line["regime_code"].coords, "track": np.arange(count)})
    for field in _FIELDS:
        values = np.full((len(numbers), count), np.nan)
        values[points, numbers[points, ranks]] = line[f"mode_{field}"].values[points, ranks]
        tracks[field] = (axis, "track"), values, line[f"mode_{field}"].attrs
    is_phase = np.zeros(count, dtype=bool)
    is_phase[numbers[line["mode_is_phase"].values == 1]] = True
    return tracks.assign(is_phase=("track", is_phase))


def track_numbers(line: xr.Dataset, places: NDArray[Any]) -> NDArray[np.intp]:
    """Each mode's track, or −1 for an empty place. The points lie in order at `places`."""
    grid = frame_frequency_parameter(line)
    frame = np.reshape(line[grid].values if grid else frame_frequency(line), (-1, 1))
    # In the turning frame, where a change of the grid's frequency moves the modes least.
    poles = line["mode_growth_rate"].values + 2j * np.pi * (line["mode_frequency"].values - frame)
    is_phase = line["mode_is_phase"].values == 1
    codes = regime_codes(line)
    with np.errstate(all="ignore"):
        steps = np.diff(np.asarray(places, dtype=float))
        stretch = np.nan_to_num(steps[1:] / steps[:-1], nan=0, posinf=0)
    numbers = np.full(poles.shape, -1, dtype=np.intp)
    moves = np.zeros(poles.shape[1], dtype=complex)
    count = 0
    for point, now in enumerate(poles):
        expected = moves * (stretch[point - 2] if point > 1 else 0)
        moves = np.zeros_like(moves)
        if point > 0 and codes[point] == codes[point - 1]:
            alike = is_phase[point - 1][:, None] == is_phase[point]
            for old, new in _pairs(poles[point - 1], expected, now, alike):
                numbers[point, new] = numbers[point - 1, old]
                moves[new] = now[new] - poles[point - 1, old]
        (born,) = np.nonzero(np.isfinite(now) & (numbers[point] < 0))
        numbers[point, born] = count + np.arange(len(born))
        count += len(born)
    return numbers


def _pairs(before: NDArray[Any], expected: NDArray[Any], now: NDArray[Any],
           alike: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Which mode before, moved as expected, is which mode now. The closest are paired first."""
    def distances(rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.nan_to_num(abs(rows[:, None] - columns), nan=np.inf, posinf=np.inf))

    misses = np.where(alike, distances(before + expected, now), np.inf)
    found: list[tuple[int, int]] = []
    while np.isfinite(misses.min()):
        old, new = divmod(int(misses.argmin()), len(now))
        found.append((old, new))
        misses[old] = misses[:, new] = np.inf
    if not found:
        return found
    typical = np.median([abs(now[new] - before[old]) for old, new in found])
    separation = (distances(before, before) + np.diag(np.full(len(before), np.inf))).min(axis=1)
    reach = np.maximum(np.maximum(_TYPICAL_MOVES * typical, _OWN_MOVES * abs(expected)),
                       _SHARE_OF_SEPARATION * separation)
    return [(old, new) for old, new in found
            if abs(now[new] - before[old] - expected[old]) <= reach[old]]

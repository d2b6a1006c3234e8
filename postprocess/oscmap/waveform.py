"""A point's real waveforms: from its stored harmonics if those suffice, else from a new solve."""

import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .commands import require_no_plug_in, solve_again
from .description import frame_frequency, require_datasets, signal_names
from .errors import InputError
from .fidelity import (MOST_HARMONICS, PLENTY_OF_HARMONICS, ROUGH_TAIL, gives_waveform, has_orbit,
                       period_multiples)
from .signals import require_one_point, spectral_lines
from .units import unit_of

# Enough for the corners of a limit in an orbit of period one.
_LEAST_HARMONICS_AGAIN = 40
# The attribute of a point that has been through `with_enough_harmonics`: why that failed, or "".
_FAILURE = "not_solved_again"


def harmonics_for(multiples: NDArray[np.float64]) -> NDArray[np.int64]:
    """How many to ask for when orbits of these period multiples are solved again: 16, 32, ..."""
    wanted = PLENTY_OF_HARMONICS * np.maximum(np.nan_to_num(multiples, nan=MOST_HARMONICS), 2)
    return np.asarray(np.minimum(2 ** np.ceil(np.log2(wanted)), MOST_HARMONICS), dtype=np.int64)


def with_enough_harmonics(point: xr.Dataset, signals: Sequence[str],
                          tail: float = ROUGH_TAIL) -> xr.Dataset:
    """The point, solved again if its harmonics do not give these signals, unless it was already."""
    require_one_point(point)
    if (_FAILURE in point.attrs or not has_orbit(point)
            or all(gives_waveform(point, name, tail) for name in signals)):
        return point
    try:
        require_no_plug_in(point, "--harmonics or solve_again()")
        harmonics = max(int(harmonics_for(period_multiples(point))), _LEAST_HARMONICS_AGAIN)
        again = solve_again(point, harmonics)
        if harmonics < MOST_HARMONICS and not all(gives_waveform(again, name) for name in signals):
            again = solve_again(point, MOST_HARMONICS)
        return not_to_solve_again(again, "")
    except (InputError, OSError, RuntimeError) as error:
        return not_to_solve_again(point, str(error))


def not_to_solve_again(point: xr.Dataset, why: str) -> xr.Dataset:
    return point.assign_attrs({_FAILURE: why})


def why_no_waveform(point: xr.Dataset, signal: str) -> str:
    """Why the point's harmonics do not give this signal's waveform, or "" if they do."""
    if gives_waveform(point, signal):
        return ""
    if not has_orbit(point):
        return f"no periodic waveform: {str(point['regime'].values).replace('_', ' ')}"
    highest = int(point[point[signal].dims[0]].max())
    reason = f"harmonics up to {highest} do not give this orbit's waveform"
    failure = point.attrs.get(_FAILURE)
    return f"{reason}, and it was not solved again: {failure}" if failure else reason


def waveforms(point: xr.Dataset, periods: float = 2, samples: int = 1000) -> xr.Dataset:
    """Every signal of one point over `time`.

    If the stored harmonics fall short, as for a subharmonic, the point is solved again. A signal
    whose waveform is not to be had is NaN, and its attribute `why_not` gives the reason.
    `waveforms(solve_again(point))` always has the corners of a limit.
    """
    require_one_point(point)
    require_datasets(point, "a waveform", "f_s")
    point = with_enough_harmonics(point, signal_names(point))
    waves = {name: summed(point, name, periods, samples) for name in signal_names(point)}
    lacking = [name for name, wave in waves.items() if "why_not" in wave.attrs]
    if lacking and has_orbit(point):
        warnings.warn(f"no waveform of {', '.join(lacking)}: {waves[lacking[0]].attrs['why_not']}",
                      stacklevel=2)
    return xr.Dataset(waves, {"time": _time(point, periods, samples)})


def summed(point: xr.Dataset, signal: str, periods: float, samples: int) -> xr.DataArray:
    """One signal from the harmonics at hand, or NaN with the attribute `why_not`."""
    time = _time(point, periods, samples)
    attrs = {"units": unit_of(point[signal])}
    values = np.full(samples, np.nan)
    if reason := why_no_waveform(point, signal):
        attrs["why_not"] = reason
    else:
        lines = spectral_lines(point, signal)
        phasors = np.exp(2j * np.pi * np.outer(time.values, lines.frequencies))
        values = (phasors @ (lines.weights * lines.coefficients)).real
    return xr.DataArray(values, {"time": time}, "time", attrs=attrs)


def _time(point: xr.Dataset, periods: float, samples: int) -> xr.Variable:
    f_s = float(point["f_s"])
    period = 1 / f_s if f_s > 0 else 1 / (frame_frequency(point) or 1)
    return xr.Variable("time", np.linspace(0, periods * period, samples), {"units": "s"})

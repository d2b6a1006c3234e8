"""What a result comes to, in sentences and one table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .cautions import beyond_validity, cautions
from .cuts import damping_ratios, least_damped_point, place_text, point_at
from .description import (axes, flag_meanings, is_linear, limit_flags, main_signal,
                          required_damping_ratio)
from .disturbance_variables import Disturbance, listed_disturbances
from .edge import describe_edge
from .quantities import DAMPING_RATIO, named_quantities
from .regimes import CODES, REGIMES, regime_codes, undetermined_because
from .units import PERCENT, format_range, format_value, unit_of

_OSCILLATING = [CODES[name] for name in ("periodic", "subharmonic", "aperiodic")]
_DIGITS = 4


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    #: The flat index, in the result as it is cut, of the point that it speaks of.
    point: int | None = None


def findings(result: xr.Dataset) -> list[Finding]:
    found = [_regimes(result), Finding("Edge", describe_edge(result)), *_worst_point(result),
             *_oscillation(result), *_leaders(result),
             *(_disturbance(result, one) for one in listed_disturbances(result)), _doubts(result)]
    return [finding for finding in found if finding.text]


def regime_table(result: xr.Dataset) -> list[list[str]]:
    """A heading, and a row for each regime that occurs. No column is left with no value in it."""
    codes = regime_codes(result).ravel()
    ratios = damping_ratios(result).ravel()
    frequency, swing = (_values(result, name) for name in ("frequency", "swing"))
    main = main_signal(result)
    rows = [["regime", "points", "share", "least damping ratio", "frequency",
             f"largest swing of {main}, peak-to-peak"]]
    for code in sorted(np.unique(codes), key=lambda code: REGIMES[code].severity):
        own = codes == code
        moving = own & (code in _OSCILLATING)
        rows.append([
            REGIMES[code].label, f"{own.sum():,}", share(own.sum(), own.size),
            PERCENT.format(np.nanmin(ratios[own]), 3) if np.isfinite(ratios[own]).any() else "",
            format_range(frequency[moving], "Hz"),
            format_value(np.nanmax(swing[moving]), unit_of(result[f"{main}_max"]), _DIGITS)
            if np.isfinite(swing[moving]).any() else ""])
    used = [column for column in range(len(rows[0])) if any(row[column] for row in rows[1:])]
    return [[row[column] for column in used] for row in rows]


def share(count: int, total: int) -> str:
    """Never 0% or 100% unless it is that."""
    text = f"{count / total:.1%}"
    if 0 < count < total and text in ("0.0%", "100.0%"):
        return "under 0.1%" if text == "0.0%" else "over 99.9%"
    return text


def _points(count: int) -> str:
    return f"{count:,} point" + ("" if count == 1 else "s")


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _values(result: xr.Dataset, quantity: str) -> NDArray[np.float64]:
    for entry in named_quantities(result):
        if entry.name == quantity:
            return np.asarray(entry.values(result).values).ravel()
    return np.full(result["regime_code"].size, np.nan)


def _at(result: xr.Dataset, point: xr.Dataset) -> str:
    place = place_text(point, result)
    return f" at {place}" if place else ""


def _regimes(result: xr.Dataset) -> Finding:
    codes = regime_codes(result).ravel()
    linear = " Only eigenvalues were solved for." * is_linear(result)
    if codes.size == 1:
        return Finding("Regime", f"The one point is {REGIMES[codes[0]].label}.{linear}")
    counts = np.bincount(codes, minlength=len(REGIMES))
    stable = counts[CODES["stable"]]
    if stable == codes.size:
        return Finding("Regimes", f"All {_points(codes.size)} are stable.{linear}")
    shares = [f"{share(counts[code], codes.size)} {REGIMES[code].label}"
              for code in np.argsort(-counts, kind="stable")
              if counts[code] and code != CODES["stable"]]
    first = f"{share(stable, codes.size)} are stable" if stable else "none is stable"
    listed = _listed([first, *shares]).replace("% no operating", "% have no operating")
    return Finding("Regimes", f"Of {_points(codes.size)}, {listed}.{linear}")


def _worst_point(result: xr.Dataset) -> Iterator[Finding]:
    index = least_damped_point(result)
    if index is None:
        return
    point, ratios = point_at(result, index), damping_ratios(result).ravel()
    is_exact = DAMPING_RATIO in result
    frequency = f"{DAMPING_RATIO}_frequency" if is_exact else "operating_point_frequency"
    text = (f"The least damped operating point is{_at(result, point)}. It "
            if axes(result) else "The operating point ")
    text += f"has a damping ratio of {PERCENT.format(ratios[index], 3)}"
    if frequency in point:
        text += f" at {format_value(float(point[frequency]), 'Hz', _DIGITS)}"
    text += "" if is_exact else ", in the mode that decays most slowly or grows"
    text += f". Its regime is {REGIMES[int(regime_codes(point))].label}."
    required = required_damping_ratio(result)
    if required is not None:
        met = int((ratios >= required).sum())
        text += (f" The required {PERCENT.format(required)} is met at {met:,} of "
                 f"{_points(ratios.size)}.")
    yield Finding("Worst point", text, index)


def _oscillation(result: xr.Dataset) -> Iterator[Finding]:
    moving = np.isin(regime_codes(result).ravel(), _OSCILLATING)
    if not moving.any():
        return
    main = main_signal(result)
    frequency, swing, amplitude = (np.where(moving, _values(result, name), np.nan)
                                   for name in ("frequency", "swing", "amplitude"))
    span = format_range(frequency, "Hz")
    text = f"Its frequency is {span}. " if span else ""
    by_swing = bool(np.isfinite(swing).any())
    sizes = swing if by_swing else 2 * amplitude
    if not np.isfinite(sizes).any():
        yield Finding("Oscillation", text.strip())
        return
    index = int(np.nanargmax(sizes))
    point = point_at(result, index)
    unit = unit_of(result[f"{main}_{'max' if by_swing else 'dominant'}"])
    size = format_value(sizes[index], unit, _DIGITS)
    if by_swing:
        extremes = [float(point[f"{main}_{end}"]) for end in ("min", "max")]
        text += (f"The largest swing of {main} is {size} peak-to-peak, from "
                 f"{format_range(extremes, unit_of(result[f'{main}_max']))}")
    else:
        text += f"The largest harmonic of {main} reaches {size} peak"
    yield Finding("Oscillation", f"{text}{',' * (by_swing and bool(axes(result)))}"
                  f"{_at(result, point)}.", index)


def _leaders(result: xr.Dataset) -> Iterator[Finding]:
    codes = regime_codes(result).ravel()
    moving = np.isin(codes, _OSCILLATING)
    flags = {limit: result[f"{flag}_code"].values.ravel()[moving]
             for flag, limit in limit_flags(result).items()}
    told = int(np.any([np.isfinite(values) for values in flags.values()], axis=0).sum())
    if told:
        counts = {limit: int((values > 0).sum()) for limit, values in flags.items()}
        reached = [f"that of {limit} at {count:,}" for limit, count in
                   sorted(counts.items(), key=lambda item: -item[1]) if count]
        yield Finding("Limits", f"Of {_points(told)} that oscillate{'s' * (told == 1)}, " + (
            f"{_listed(reached)}.".replace("that of", "the limit of", 1).replace(
                " at ", " is reached at ", 1) if reached else
            f"none reaches a limit of {_listed(list(flags))}."))
    for flag, chosen, what in (("leading_part", moving, "The oscillation"),
                               ("operating_point_leading_part", True,
                                "The mode of largest growth rate")):
        if flag not in result:
            continue
        leaders = result[f"{flag}_code"].values.ravel()
        found, led = np.unique(leaders[chosen & np.isfinite(leaders)], return_counts=True)
        if len(found):
            names = flag_meanings(result[f"{flag}_code"])
            yield Finding("Leading part", f"{what} is led by " + _listed([
                f"{names[int(found[at])]} at {_points(led[at])}"
                for at in np.argsort(-led, kind="stable")]) + ".")
            return


def _disturbance(result: xr.Dataset, one: Disturbance) -> Finding:
    if f"{one.name}.outcome" not in result:
        return Finding("Disturbance", "")
    stable = regime_codes(result).ravel() == CODES["stable"]
    if not stable.any():
        return Finding("Disturbance", f"{one.label}: there is no stable point to disturb.")
    outcome = np.nan_to_num(result[f"{one.name}.outcome_code"].values.ravel()).astype(int)
    unknown = stable & np.isin(outcome, [CODES["undetermined"], CODES["unsolved"]])
    failed = stable & ~unknown & (outcome != CODES["stable"])
    counts = np.bincount(outcome[failed])
    if failed.any():
        ends = [f"{REGIMES[code].label} at {counts[code]:,}" for code in np.nonzero(counts)[0]]
        text = (f"{one.label} fails at {failed.sum():,} of the {stable.sum():,} stable points: "
                f"{_listed(ends)}.")
    else:
        text = (f"{one.label} is survived at {(stable & ~unknown).sum():,} of the {stable.sum():,} "
                "stable points.")
    text += f" Its outcome is undetermined at {unknown.sum():,}." * bool(unknown.any())
    for caution in beyond_validity(result, one.name):
        if count := int((caution.points.ravel() & stable & ~failed).sum()):
            text += f" Where it does not fail, {count:,} have {caution.label}."
    index = int(failed.argmax()) if failed.any() else None
    if f"{one.name}.largest_survived" in result:
        largest = result[f"{one.name}.largest_survived"].values.ravel()
        sizes = np.where(stable, np.abs(largest), np.nan)
        if np.isfinite(sizes).any():
            index = int(np.nanargmin(sizes))
            text += (f" The weakest survives up to {one.unit.format(sizes[index], 3)}"
                     f"{',' * bool(axes(result))}{_at(result, point_at(result, index))}.")
    return Finding("Disturbance", text, index)


def _doubts(result: xr.Dataset) -> Finding:
    codes = regime_codes(result).ravel()
    said = []
    undetermined = codes == CODES["undetermined"]
    if undetermined.any():
        causes = (result["undetermined_cause"].values.ravel()[undetermined].tolist()
                  if "undetermined_cause" in result else [""] * undetermined.sum())
        reasons = [f"{undetermined_because(cause)} ({causes.count(cause):,})"
                   for cause in dict.fromkeys(causes)]
        said.append(f"Undetermined at {_points(undetermined.sum())}: {'; '.join(reasons)}.")
    for name, words in (("unsolved", "Not solved yet"), ("invalid", "Impossible parameters")):
        if count := int((codes == CODES[name]).sum()):
            said.append(f"{words} at {_points(count)}.")
    for caution in cautions(result):
        said.append(f"{caution.label}, at {_points(caution.points.sum())}.")
    if "boundary_complete" in result and (lines := int((result["boundary_complete"] == 0).sum())):
        said.append(f"On {lines:,} of the lines the search for boundaries was not complete.")
    nothing = "No point is undetermined, and none passes a limit of validity that the file holds."
    return Finding("Doubts", " ".join(said) or nothing,
                   int(undetermined.argmax()) if undetermined.any() else None)

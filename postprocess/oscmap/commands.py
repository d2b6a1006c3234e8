"""Runs the `oscmap` program, to solve a result's points again."""

import json
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .cuts import point_at
from .description import (moving_parameters, resolved_study, signal_names, value_labels,
                          values_at_points)
from .point_settings import flow_yaml, number_text, place_settings, set_arguments, study_file
from .result import open as open_result
from .solving import program

# Orbits whose frequencies differ by a larger share are not the same one.
_SAME_FREQUENCY = 0.01
# The exit status of a sweep that its time limit stopped.
_STOPPED = 75


def run(arguments: Sequence[str], good: Collection[int] = (0,)) -> str:
    """What `oscmap ARGUMENTS` prints. OSCMAP_PROGRAM names a program that is not on PATH."""
    finished = program.run(arguments)
    if finished.status not in good:
        program.require_success(arguments[0], finished)
    return finished.output


def run_json(arguments: Sequence[str]) -> Any:
    return json.loads(run([*arguments, "--json"]))


def solve_again(point: xr.Dataset, harmonics: int = 40) -> xr.Dataset:
    """The point with more harmonics of each signal than its file holds, from `oscmap solve`."""
    solved = solved_point(point, {"output.harmonics": str(harmonics)})
    _require_same_motion(point, solved)
    signals = {}
    for name in signal_names(point):
        real, imaginary = (np.array(solved[name + part], dtype=float) for part in ("_re", "_im"))
        signals[name] = (point[name].dims, real + 1j * imaginary, point[name].attrs)
    sidebands = np.arange(-harmonics, harmonics + 1)
    orders = {"harmonic": sidebands[harmonics:], "sideband": sidebands}
    return point.drop_dims(list(orders), errors="ignore").assign_coords(orders).assign(signals)


def solved_point(point: xr.Dataset, settings: dict[str, str]) -> Any:
    """What `oscmap solve --json` says of the point, with these further values of --set."""
    with study_file(point) as study:
        return run_json(["solve", str(study), *set_arguments(place_settings(point) | settings)])


def swept_again(result: xr.Dataset, points: NDArray[np.intp], settings: dict[str, str],
                seconds: float) -> Iterator[tuple[NDArray[np.intp], xr.Dataset]]:
    """Solves the points with these flat indices as cases, with further values of --set.

    Gives some of the indices at a time, with their result over `case`, which lasts until the next.
    Points that the time did not suffice for are `unsolved`, or are not given.
    """
    deadline = time.monotonic() + seconds
    # A table of cases cannot pick a scan, so each choice of scans is a sweep of its own.
    scans = [name for name in moving_parameters(result) if value_labels(result, name)]
    moving = [name for name in moving_parameters(result) if name not in scans]
    choices = np.array([np.zeros(len(points)),
                        *(values_at_points(result, name, points) for name in scans)]).T
    for choice in np.unique(choices, axis=0):
        if (left := deadline - time.monotonic()) <= 0:
            return
        chosen = points[(choices == choice).all(axis=1)]
        first = point_at(result, chosen[0])
        cases = {name: values_at_points(result, name, chosen) for name in moving}
        with study_file(first) as study:
            output = _sweep(study, cases, place_settings(first, leave_out=moving) | settings, left)
            with open_result(output) as again:
                yield chosen, again if moving else again.expand_dims(case=len(chosen))


def _sweep(study: Path, cases: Mapping[str, NDArray[Any]], settings: dict[str, str],
           seconds: float) -> Path:
    if cases:
        table = study.with_name("cases.csv")
        rows = zip(*(map(number_text, values) for values in cases.values()))
        table.write_text("\n".join(map(",".join, [cases, *rows])), encoding="utf-8")
        axis = {"case": {"file": str(table), "decimal": "point"}}
        settings = settings | {"sweep": flow_yaml(axis)}
    output, part = study.with_name("again.h5"), study.with_name("part.h5")
    run(["sweep", str(study), "-o", str(output), "--quiet", f"--time-limit={seconds:.3f}",
         *set_arguments(settings)], good=(0, _STOPPED))
    if output.exists():
        return output
    run(["status", str(output), "--snapshot", str(part)])
    return part


def require_no_plug_in(result: xr.Dataset, way_to_ask: str) -> None:
    """A result may come from anyone, so the library that it names is run only on request."""
    study = resolved_study(result)
    parts = study["network"].values() if isinstance(study.get("network"), dict) else []
    models = [study.get("model"), *(part.get("type") for part in parts if isinstance(part, dict))]
    # As the program tells a library from a built-in model. Typed equations are a mapping.
    if any(isinstance(model, str) and {*model} & {".", "/"} for model in models):
        raise RuntimeError(f"its model is a plug-in, which only {way_to_ask} will run")


def same_frequency(result: xr.Dataset, stored: Any, found: Any) -> Any:
    """Whether two solves found one orbit, as far as its frequency tells."""
    tolerance = float(resolved_study(result)["solver"]["tolerance"])
    return ~(np.abs(found - stored) > max(_SAME_FREQUENCY, 2 * tolerance) * stored)


def _require_same_motion(point: xr.Dataset, solved: dict[str, Any]) -> None:
    """A rebuilt plug-in, or another release, may not find what the file holds."""
    if solved["regime"] != point["regime"]:
        raise RuntimeError(f"the point is {point['regime'].values} in the file, but "
                           f"{solved['regime']} when it is solved again")
    stored, found = float(point.get("f_s", np.nan)), solved["f_s"] or np.nan
    if not same_frequency(point, stored, found):
        raise RuntimeError(f"the point oscillates at {stored:.5g} Hz in the file, but at "
                           f"{found:.5g} Hz when it is solved again")

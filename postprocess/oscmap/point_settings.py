"""A point of a result as the program takes it: a study file, or values of --set."""

import json
import re
import shlex
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from .description import resolved_study, swept_axes
from .errors import InputError
from .signals import require_one_point

# Every other key is passed on, so that none which shapes the answer can be forgotten.
_NOT_OF_A_POINT = ("title", "sweep", "simulation", "tune", "analyses.boundaries",
                   "analyses.curves", "output.compression", "output.datasets")
# The key that holds a lone converter's scans is also the parameter that picks one of them.
_GRID_SCAN = "grid_impedance"


def solve_arguments(point: xr.Dataset, leave_out: Collection[str] = ()) -> list[str]:
    """The arguments of the `oscmap solve` that gives this point, with no study file."""
    return ["solve", *set_arguments(_point_settings(point, leave_out))]


def solve_command(point: xr.Dataset) -> str:
    """The shell command that solves this point again."""
    return shlex.join(["oscmap", *solve_arguments(point)])


@contextmanager
def study_file(point: xr.Dataset) -> Iterator[Path]:
    """The resolved study without its sweep and analyses. It may be too long for a command line."""
    study = {key: value for key, value in resolved_study(point).items()
             if key not in (*_NOT_OF_A_POINT, "analyses", "output")}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        path.write_text("".join(f"{key}: {flow_yaml(value)}\n" for key, value in study.items()),
                        encoding="utf-8")
        yield path


def number_text(value: float) -> str:
    """With every digit, as a study has it. The number of a scan must have no point."""
    return repr(float(value)).removesuffix(".0").replace("inf", ".inf")


def _point_settings(point: xr.Dataset, leave_out: Collection[str] = ()) -> dict[str, str]:
    """The whole resolved study as values of --set, with the point's place in place of its sweep."""
    settings = {key.removeprefix("parameters."): value
                for key, value in _dotted(resolved_study(point))}
    place = place_settings(point, leave_out)
    if _GRID_SCAN in place:
        place[_GRID_SCAN] = setting_texts(point, _GRID_SCAN, [float(place[_GRID_SCAN])])[0]
    return {key: value for key, value in settings.items() if key not in leave_out} | place


def setting_texts(result: xr.Dataset, name: str, values: Iterable[float]) -> list[str]:
    """What follows `--set NAME=` for each value, in a command with no study file."""
    if name != _GRID_SCAN:
        return [number_text(value) for value in values]
    scans = resolved_study(result)[name]
    return [flow_yaml(scans[int(value)] if isinstance(scans, list) else scans) for value in values]


def place_settings(point: xr.Dataset, leave_out: Collection[str] = ()) -> dict[str, str]:
    require_one_point(point)
    settings = {}
    for axis in swept_axes(point):
        for name in _coordinate(point, axis).attrs.get("parameters", axis).split():
            if name not in leave_out:
                settings[name] = number_text(float(_coordinate(point, name)))
    return settings


def _coordinate(point: xr.Dataset, name: str) -> xr.DataArray:
    for stored in (name, f"worst_{name}"):
        if stored in point.variables:
            return point[stored]
    raise InputError(f"this point has lost its value of {name}: pick it without drop=True")


def _dotted(mapping: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in mapping.items():
        key = prefix + name
        if key in _NOT_OF_A_POINT:
            continue
        # The defaults are many, and make a shorter command as one mapping. Others are one anyway.
        if isinstance(value, dict) and key not in ("defaults", "model", "network", _GRID_SCAN):
            yield from _dotted(value, f"{key}.")
        else:
            yield key, value if isinstance(value, str) else flow_yaml(value)


def flow_yaml(value: Any) -> str:
    """YAML on one line."""
    if isinstance(value, dict):
        entries = (f"{flow_yaml(key)}: {flow_yaml(item)}" for key, item in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow_yaml, value)) + "]"
    return str(value) if re.fullmatch(r"[\w.+-]+", value) else json.dumps(value, ensure_ascii=False)


def set_arguments(settings: Mapping[str, str]) -> list[str]:
    return [word for item in settings.items() for word in ("--set", "=".join(item))]

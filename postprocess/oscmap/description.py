"""What a result's attributes say of its study and its model."""

import copy
import functools
import re
from typing import Any

import numpy as np
import xarray as xr
import yaml
from numpy.typing import NDArray

from .errors import InputError
from .text import printable

# PyYAML refuses these, or takes them for line breaks. A resolved study has them only in quotes.
_ESCAPED_IN_YAML = re.compile("[\x01-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
# A point rests on frequencies beyond a scan, or on a fit that the program calls poor.
_OF_SCANS = {"outside_scan": 0.0, "scan_fit_error": 0.02}
_LIMIT_FLAG = re.compile(r"(\w+\.)?limiter(?:_(.+))?")


def axes(result: xr.Dataset) -> list[str]:
    """The swept axes that the result still has, in its order."""
    return [str(dim) for dim in result["regime_code"].dims]


def datasets(result: xr.Dataset) -> dict[str, xr.Variable]:
    """Far quicker than `data_vars.items()`, which matters with a plant's thousand datasets."""
    variables = result.variables
    return {str(name): variables[name] for name in result.data_vars}


def swept_axes(result: xr.Dataset) -> list[str]:
    """Every axis of the study, also where a cut or a worst case has since removed it."""
    return _words(result, "axes")


def swept_parameters(result: xr.Dataset) -> list[str]:
    """Every parameter that the study swept, also where a cut has since fixed it."""
    names: list[str] = []
    for axis in swept_axes(result):
        if axis in result.coords:
            names += moved_by(result, axis)
    return names


def moved_by(result: xr.Dataset, axis: str) -> list[str]:
    """The parameters that an axis moves."""
    return str(result[axis].attrs.get("parameters", axis)).split()


def moving_parameters(result: xr.Dataset) -> list[str]:
    """The parameters on the axes that the result still has."""
    return [name for axis in axes(result) for name in moved_by(result, axis)]


def values_at_points(result: xr.Dataset, name: str, points: NDArray[np.intp]) -> NDArray[Any]:
    """A moving parameter's values at the points with these flat indices."""
    places = np.unravel_index(points, result["regime_code"].shape)
    return np.asarray(result[name].values[places[axes(result).index(str(result[name].dims[0]))]])


def scattered_axes(result: xr.Dataset) -> list[str]:
    """Of the axes that the result still has, those that hold cases or samples."""
    return [axis for axis in axes(result) if "scattered" in result[axis].attrs]


def numbered_axes(result: xr.Dataset) -> list[str]:
    """The same, also where a cut has since picked one case."""
    return [axis for axis in swept_axes(result)
            if axis in result.coords and "scattered" in result[axis].attrs]


def require_datasets(result: xr.Dataset, purpose: str, *names: str) -> None:
    missing = [name for name in names if name not in result]
    if missing:
        raise InputError(f"{purpose} needs {', '.join(missing)}, which output.datasets left out, "
                         "or the file's release did not have")


def title(result: xr.Dataset) -> str:
    return printable(str(result.attrs.get("title", ""))).strip()


def study_text(result: xr.Dataset) -> str:
    """The study as typed, followed by what the command line changed in it."""
    changes = [f"# --set {line}" for line in result.attrs.get("study_overrides", "").splitlines()]
    return "\n".join([str(result.attrs.get("study", "")), *changes])


def resolved_study(result: xr.Dataset) -> dict[str, Any]:
    """The study with every key filled in. Each value is left the text that it is in the file."""
    return copy.deepcopy(_parsed_study(str(result.attrs["study_resolved"])))


@functools.lru_cache(maxsize=4)
def _parsed_study(text: str) -> dict[str, Any]:
    text = _ESCAPED_IN_YAML.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    return dict(yaml.load(text, Loader=yaml.BaseLoader))


def study_value(result: xr.Dataset, key: str) -> Any:
    """The resolved study's text or mapping at a dotted key, or None. It is not a copy."""
    value: Any = _parsed_study(str(result.attrs.get("study_resolved", "{}")))
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return value


def is_linear(result: xr.Dataset) -> bool:
    """Whether only eigenvalues were solved for."""
    return bool(study_value(result, "solver.method") == "linear")


def required_damping_ratio(result: xr.Dataset) -> float | None:
    try:
        return float(study_value(result, "analyses.boundaries.damping_ratio"))
    except (TypeError, ValueError):
        return None


def limit_flags(result: xr.Dataset) -> dict[str, str]:
    """The datasets that tell which bounds a limit reaches, each with the name of its limit."""
    limits = _words(result, "limits")
    flags = {}
    for name in map(str, result.data_vars):
        found = _LIMIT_FLAG.fullmatch(name)
        if found and f"{name}_code" in result:
            part = found[1] or ""
            # The first limit of a model, or of a part, has no name in its flag.
            first = next((limit for limit in limits if limit.startswith(part)), name)
            flags[name] = part + found[2] if found[2] else first
    return flags


def is_simulation(result: xr.Dataset) -> bool:
    return bool(result.attrs.get("kind") == "simulation")


def main_signal(result: xr.Dataset) -> str:
    return str(result.attrs["main_signal"])


def signal_names(result: xr.Dataset) -> list[str]:
    """The model's signals that the result holds."""
    names = _words(result, "signals") + _words(result, "dc_signals") + _words(result, "ac_signals")
    return [name for name in dict.fromkeys(names) if name in result.data_vars]


def frame_frequency_parameter(result: xr.Dataset) -> str | None:
    """The parameter that is the frequency of the model's frame, if it is swept."""
    return str(result.attrs.get("frame_frequency_parameter", "")) or None


def frame_frequency(point: xr.Dataset) -> float:
    """The frequency in Hz around which an ac signal's sidebands lie."""
    parameter = frame_frequency_parameter(point)
    return float(point[parameter] if parameter else point.attrs.get("frame_frequency", 0))


def validity_limits(result: xr.Dataset) -> dict[str, float]:
    """The values above which the model no longer describes real equipment, by dataset."""
    limits = {name: float(data.attrs["valid_up_to"])
              for name, data in datasets(result).items() if "valid_up_to" in data.attrs}
    return limits | {name: limit for name, limit in _OF_SCANS.items() if name in result}


def value_labels(result: xr.Dataset, parameter: str) -> list[str]:
    """Of a parameter that counts scans, their files' names by its value; else none."""
    labels = str(result[parameter].attrs.get("labels", ""))
    return printable(labels).split("\n") if labels else []


def flag_meanings(flag: xr.DataArray | xr.Variable) -> dict[int, str]:
    # An attribute with one value is read as a scalar.
    values = np.atleast_1d(flag.attrs["flag_values"])
    return dict(zip(map(int, values), flag.attrs["flag_meanings"].split()))


def _words(result: xr.Dataset, attribute: str) -> list[str]:
    return str(result.attrs.get(attribute, "")).split()

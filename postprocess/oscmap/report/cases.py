"""What the report's page needs to know of cases and samples."""

import base64
from dataclasses import asdict
from typing import Any

import xarray as xr

from ..description import moved_by
from ..errors import unknown
from ..layout import Choices
from ..statistics import ranking, regime_shares
from ..units import engineering_unit, unit_of


def describe_scattered_axis(result: xr.Dataset, axis: str) -> dict[str, Any]:
    """Its values are doubles in base64, which is half the size of their text."""
    def packed(name: str) -> str:
        return base64.b64encode(result[name].values.astype("<f8").tobytes()).decode("ascii")

    return {"name": axis, "scattered": True, "numbers": packed(axis),
            "parameters": {name: packed(name) for name in moved_by(result, axis)}}


def describe_scatter(result: xr.Dataset, choices: Choices) -> dict[str, Any]:
    """It opens on the parameters that were chosen, or else on those that matter most."""
    ranked = ranking(result)
    chosen = [name for name in (choices.x, choices.y) if name]
    for name in chosen:
        if name not in ranked:
            raise unknown("swept parameter", name, ranked)
    parameters = []
    for name in ranked:
        values = result[name].values
        unit = engineering_unit(unit_of(result[name]), values)
        log = result[name].attrs.get("spacing") == "log" and values.min() > 0
        parameters.append({"name": name, "unit": unit.symbol, "factor": unit.factor,
                           "log": bool(log)})
    shares = {name: asdict(share) for name, share in regime_shares(result).items()}
    return {"drawn": list(dict.fromkeys([*chosen, *ranked]))[:2],
            "scatter": {"parameters": parameters, "shares": shares, "ranking": ranked}}

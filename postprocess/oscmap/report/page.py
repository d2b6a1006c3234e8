"""Writes the report's page: markup, scripts, a description of the result, and its values."""

import html
import json
import math
import re
from collections.abc import Iterator
from dataclasses import asdict
from importlib import resources
from typing import Any, TextIO

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from ..cautions import Caution, beyond_validity, cautions
from ..charts.maps import ColourScale
from ..charts.scales import axis_scale
from ..cuts import cut, place_text
from ..description import (axes, flag_meanings, frame_frequency, frame_frequency_parameter,
                           is_linear, limit_flags, main_signal, moved_by, moving_parameters,
                           required_damping_ratio, scattered_axes, signal_names, title)
from ..disturbance_variables import disturbance_of, listed_disturbances
from ..eigenvalues import EIGENVALUES
from ..errors import InputError
from ..layout import Choices, plan
from ..point_settings import number_text, setting_texts, solve_arguments
from ..quantities import DAMPING_RATIO, Quantity, find_quantity, named_quantities, point_datasets
from ..regimes import NO_CAUSE_STORED, REGIMES, regime_codes, undetermined_because
from ..units import engineering_unit, symbol, unit_of
from .boundaries import boundary_arrays, describe_boundaries
from .cases import describe_scatter, describe_scattered_axis
from .packing import DRAWN_BITS, EXACT_BITS, READ_BITS, Array, pack
from .prose import answer_markup, origin_markup, plant_markup
from .waves import Waves, gather_waves

_POINTS_AT_MOST = 4_200_000
# Above this, a click shows the main signal alone, and the list has the leading quantities alone.
_EVERYTHING_UP_TO = 100_000
_POINTS_IN_A_BLOCK = 1 << 15
# A block is unpacked whole, so one with long rows has fewer of them.
_VALUES_IN_A_BLOCK = 1 << 20
# Beside the named quantities and the limits, these are always held.
_LEADING = re.compile(r"(operating_point_)?leading_part|.+\.(outcome|largest_survived)")
_HOVERED = ("regime", "amplitude", "swing", "frequency", "damping", "damping_ratio", "leading_part")
_MORE_QUANTITIES = ("period_multiple", "error_estimate", "coexisting", "smallest_upsetting_step",
                    f"{DAMPING_RATIO}_frequency")
_MORE_ENDINGS = ("_min", "_max", "_peak", "participation", ".settling_time", ".f_dominant")
_SCRIPTS = ("data.js", "drawing.js", "boundaries.js", "map.js", "line.js", "scatter.js", "modes.js",
            "point.js", "address.js", "main.js")


def write_report(result: xr.Dataset, stream: TextIO, choices: Choices = Choices(),
                 first_quantity: str = "regime", solve_time: float | None = None) -> None:
    """Writes the page. `choices.at` cuts the result, and x and y are the axes that it opens on.

    Orbits whose stored harmonics fall short are solved again, for up to `solve_time` seconds.
    """
    library = _plotly_source()
    result = cut(result, choices.at)
    is_scatter = any(result.sizes[axis] > 1 for axis in scattered_axes(result))
    layout = plan(result, Choices() if is_scatter else Choices(choices.x, choices.y))
    result = layout.result
    points = result["regime_code"].size
    if points > _POINTS_AT_MOST:
        raise InputError(f"a report holds {_POINTS_AT_MOST} points at most, and this result has "
                         f"{points}; fix an axis with --at")
    quantities = _quantities(result, first_quantity)
    scatter = describe_scatter(result, choices) if is_scatter else {}
    waves = gather_waves(result, _signals(result), solve_time)
    heading = title(result) or "oscmap result"
    parts = {"title": html.escape(heading), "style": f"<style>{_asset('page.css')}</style>",
             "answer": answer_markup(result), "plant": plant_markup(result),
             "origin": origin_markup(result)}
    stream.write(re.sub(r"<!--(\w+)-->", lambda found: parts[found[1]], _asset("page.html")))
    description = {
        **_describe(result, quantities, waves),
        "title": heading, "drawn": layout.drawn, "firstQuantity": first_quantity,
        "arrays": {array.name: _write_array(array, stream)
                   for array in _arrays(result, quantities, waves)},
        **scatter,
    }
    # With no "<" in it, no text of the user's can end the script element.
    text = json.dumps(description, allow_nan=False).replace("<", "\\u003c")
    stream.write(f'<script type="application/json" id="description">{text}</script>\n')
    for script in (library, *map(_asset, _SCRIPTS)):
        stream.write(f"<script>{script}</script>\n")
    stream.write("</body>\n</html>\n")


def _write_array(array: Array, stream: TextIO) -> dict[str, int]:
    """Returns what the page needs to unpack it."""
    columns = array.values.shape[1]
    rows = min(_POINTS_IN_A_BLOCK, _VALUES_IN_A_BLOCK // columns)
    for block, start in enumerate(range(0, len(array.values), rows)):
        name = html.escape(f"{array.name}/{block}")
        packed = pack(array.values[start:start + rows], array.bits)
        stream.write(f'<script type="text/plain" id="{name}">{packed}</script>\n')
    return {"columns": columns, "bits": array.bits, "rowsInBlock": rows}


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _plotly_source() -> str:
    try:
        from plotly.offline import get_plotlyjs
    except ImportError as error:
        raise RuntimeError("the report needs plotly: install python3-plotly, or "
                           "pip install 'oscmap[report]'") from error
    return str(get_plotlyjs())


def _is_small(result: xr.Dataset) -> bool:
    return bool(result["regime_code"].size <= _EVERYTHING_UP_TO)


def _quantities(result: xr.Dataset, first: str) -> list[Quantity]:
    """A dataset that has no value at any point is left out."""
    names = [entry.name for entry in named_quantities(result)]
    limits = limit_flags(result)
    for name in point_datasets(result):
        is_more = name in _MORE_QUANTITIES or name.endswith(_MORE_ENDINGS)
        if name in limits or _LEADING.fullmatch(name) or (is_more and _is_small(result)):
            names.append(name)
    found = [find_quantity(result, name) for name in dict.fromkeys([*names, first])]
    return [entry for entry in found if entry.name in ("regime", first)
            or not np.isnan(entry.values(result).values).all()]


def _signals(result: xr.Dataset) -> list[str]:
    if "f_s" not in result or is_linear(result):
        return []
    return [name for name in signal_names(result)
            if _is_small(result) or name == main_signal(result)]


def _cautions(result: xr.Dataset) -> list[tuple[Caution, str | None]]:
    """Each with the disturbance in whose charts it is marked, if it is of one."""
    return [*((caution, None) for caution in cautions(result)),
            *((caution, one.name) for one in listed_disturbances(result)
              for caution in beyond_validity(result, one.name))]


def _columns(values: NDArray[Any]) -> NDArray[Any]:
    """Of complex values, the real parts and then the imaginary parts."""
    if np.iscomplexobj(values):
        return np.concatenate([values.real, values.imag], axis=1, dtype=np.float32)
    return values


def _arrays(result: xr.Dataset, quantities: list[Quantity], waves: Waves) -> Iterator[Array]:
    """Read one by one, so that only one of them is in memory."""
    points = result["regime_code"].size
    for quantity in quantities:
        is_regime = quantity.scale == "regime"
        values = quantity.regimes(result) if is_regime else quantity.values(result).values
        yield Array(f"quantity.{quantity.name}", values.reshape(points, 1), READ_BITS)
    for index, (caution, _) in enumerate(_cautions(result)):
        yield Array(f"caution.{index}", caution.points.reshape(points, 1), 0)
    exact = ["f_s", "undetermined_cause_code"]
    details = [*exact, "floquet", "mode_frequency", "mode_growth_rate", "mode_is_phase",
               EIGENVALUES, *_signals(result)]
    for name in filter(result.__contains__, details):
        bits = READ_BITS if name in exact or _is_small(result) else DRAWN_BITS
        yield Array(f"detail.{name}", _columns(result[name].values.reshape(points, -1)), bits)
    for name, source in waves.sources.items():
        yield Array(f"source.{name}", source.reshape(points, 1), EXACT_BITS)
    for name, harmonics in waves.again.items():
        yield Array(f"again.{name}", _columns(harmonics), READ_BITS)
    yield from boundary_arrays(result)


def _describe(result: xr.Dataset, quantities: list[Quantity], waves: Waves) -> dict[str, Any]:
    counts = np.bincount(regime_codes(result).ravel(), minlength=len(REGIMES))
    first_point = result.isel({axis: 0 for axis in axes(result)})
    moving, limits = moving_parameters(result), limit_flags(result)
    causes = (flag_meanings(result["undetermined_cause_code"])
              if "undetermined_cause" in result else {})
    return {
        "caption": place_text(result),
        "axes": [_describe_axis(result, axis) for axis in axes(result)],
        "regimes": [{**asdict(regime), "label": regime.label, "count": int(count)}
                    for regime, count in zip(REGIMES, counts)],
        "causes": {"none": NO_CAUSE_STORED,
                   **{str(code): undetermined_because(name) for code, name in causes.items()}},
        "quantities": [_describe_quantity(result, quantity, limits) for quantity in quantities],
        "cautions": [{"label": entry.label, "marker": entry.marker, "disturbance": disturbance}
                     for entry, disturbance in _cautions(result)],
        "boundaries": describe_boundaries(result),
        "signals": [
            {"name": name, "unit": symbol(unit_of(result[name])),
             "ac": result[name].dims[-1] == "sideband",
             "orders": result[result[name].dims[-1]].values.tolist(),
             "ordersAgain": waves.orders.get(name, [])}
            for name in _signals(result)
        ],
        "noWaveform": waves.reasons(),
        "mainSignal": main_signal(result),
        "linear": is_linear(result),
        "requiredDampingRatio": required_damping_ratio(result),
        "frameFrequency": {"value": frame_frequency(first_point),
                           "parameter": frame_frequency_parameter(result)},
        "command": ["oscmap", *solve_arguments(first_point, leave_out=moving)],
    }


def _describe_axis(result: xr.Dataset, axis: str) -> dict[str, Any]:
    if axis in scattered_axes(result):
        return describe_scattered_axis(result, axis)
    scale = axis_scale(result, axis)
    parameters = moved_by(result, axis)
    units = [engineering_unit(unit_of(result[name]), result[name].values)
             for name in parameters[1:]]
    return {
        "name": axis, "label": scale.label, "unit": scale.unit.symbol, "factor": scale.unit.factor,
        "log": scale.logarithmic, "counted": scale.counted, "order": scale.order.tolist(),
        "centres": scale.centres.tolist(), "edges": scale.edges.tolist(),
        "texts": [scale.text(value, 6) for value in scale.values],
        "linked": [{"name": name, "unit": unit.symbol, "factor": unit.factor}
                   for name, unit in zip(parameters[1:], units)],
        # As text, because JSON has no infinity and the command needs every digit.
        "parameters": {name: list(map(number_text, result[name].values)) for name in parameters},
        "settings": {name: setting_texts(result, name, result[name].values) for name in parameters
                     if scale.names},
    }


def _describe_quantity(result: xr.Dataset, quantity: Quantity,
                       limits: dict[str, str]) -> dict[str, Any]:
    one = disturbance_of(result[quantity.dataset])
    outcome = f"{one.name}.outcome" if one and not quantity.is_size else ""
    is_named = any(entry.name == quantity.name for entry in named_quantities(result))
    described: dict[str, Any] = {
        "name": quantity.name, "title": quantity.title, "scale": quantity.scale,
        "label": quantity.label, "listed": quantity.label if is_named else quantity.name,
        "hovered": quantity.name in (*_HOVERED, *limits),
        "limit": limits.get(quantity.name), "worse": quantity.worse,
        "disturbance": one.name if one and outcome else None}
    if quantity.scale == "regime":
        return {**described, "meanings": [quantity.regime_label(result, one) for one in REGIMES]}
    scale = ColourScale(result, quantity, quantity.values(result).values)
    ends = [float(scale.norm.vmin), float(scale.norm.vmax)]
    return {
        **described, "unit": scale.unit.symbol, "factor": scale.unit.factor,
        "range": [math.log10(end) for end in ends] if quantity.scale == "log" else ends,
        "colours": _colour_stops(scale),
        "meanings": scale.meanings, "required": scale.required,
        "regimes": outcome if outcome in result else "regime",
    }


def _colour_stops(scale: ColourScale) -> list[tuple[float, str]]:
    """Each colour at its share of the range, which need not have zero in its middle."""
    steps = np.linspace(0, 1, 17)
    shares = steps
    if scale.quantity.scale == "diverging":
        low, high = scale.norm.vmin, scale.norm.vmax
        shares = np.interp(steps, [0, 0.5, 1], [0, low / (low - high), 1])
    return [(float(share), to_hex(scale.colours(step))) for share, step in zip(shares, steps)]

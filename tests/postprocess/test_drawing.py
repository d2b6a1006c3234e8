"""What the charts show, read back from their pixels and their artists."""

import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

import oscmap
from made_up import amplitude, hopf, write_result
from oscmap import charts
from oscmap.boundary_joining import join_crossings
from oscmap.charts.bifurcation import join_orbits
from oscmap.layout import Choices, plan
from oscmap.regimes import CODES, REGIMES

COLOURS = {regime.name: to_rgb(regime.colour) for regime in REGIMES}


def pixels_around(ax, x, y):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    column, row = np.round(ax.transData.transform((x, y))).astype(int)
    return image[row - 8:row + 8, column - 8:column + 8].reshape(-1, 3)


def labelled(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def test_regimes_lie_where_they_belong_whatever_the_order_of_the_axes(cube, ax):
    assert charts.regime_map(oscmap.cut(cube, k=1), ax, x="L") is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("L (mH)", "cap (A)")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["150", "500", "inf"]
    for inductance, row, name in [(0.62, 0, "stable"), (1.82, 0, "collapse"),
                                  (1.82, 2, "aperiodic"), (1.52, 2, "periodic")]:
        seen = np.median(pixels_around(ax, inductance, row), axis=0)
        assert seen == pytest.approx(COLOURS[name], abs=0.03)


@pytest.mark.parametrize("quantity", ["regime", "amplitude", "frequency", "damping"])
def test_unsolved_points_are_patterned_and_stable_ones_are_plain(plane, ax, quantity):
    charts.quantity_map(plane, quantity, ax)
    assert ax.get_yscale() == "log"
    assert pixels_around(ax, 1.92, 1).std(axis=0).min() > 0.1
    assert pixels_around(ax, 0.62, 1).std(axis=0).max() < 1e-6
    assert "unsolved" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_hatching_covers_exactly_the_points_beyond_the_model(plane, ax):
    charts.regime_map(plane, ax)
    hatch = next(patch for patch in ax.patches if str(patch.get_gid()).startswith("duty_peak > 1"))
    centres = list(itertools.product(plane["L"].values * 1e3, plane["k"].values))
    covered = hatch.get_path().contains_points(centres)
    np.testing.assert_array_equal(covered, plane["duty_peak"].values.ravel() > 1)
    assert 0 < covered.sum() < len(covered)


def test_damping_is_centred_on_zero_and_positive_where_stable(plane, ax):
    mesh = charts.quantity_map(plane.isel(L=slice(3, None)), "damping", ax).collections[0]
    assert mesh.norm(0) == 0.5
    red, _, blue = pixels_around(ax, 0.82, 10).mean(axis=0)
    assert blue > red


def test_slight_damping_beside_fast_growth_is_still_blue(plane, ax):
    mesh = charts.quantity_map(plane.isel(L=slice(6, None)), "damping", ax).collections[0]
    damping = mesh.get_array()
    assert 0 < damping.max() < -damping.min() / 5
    assert (mesh.norm(0), mesh.norm(damping.max())) == (0.5, pytest.approx(1))


def test_a_map_with_no_oscillation_has_the_colour_of_none(plane, ax):
    mesh = charts.quantity_map(plane.isel(L=[0, 1]), "amplitude", ax).collections[0]
    assert mesh.norm(0) == 0 < mesh.norm.vmax


def test_boundaries_are_the_solved_curves_with_either_axis_across(plane, ax):
    charts.regime_map(plane, ax, y="L")
    (soft,), (hard,) = labelled(ax, "Hopf, soft"), labelled(ax, "Hopf, hard")
    for curve in (soft, hard):
        np.testing.assert_allclose(curve.get_ydata()[::2], hopf(curve.get_xdata()[::2]))
    assert 1 < np.nanmax(soft.get_xdata()) == np.nanmin(hard.get_xdata()) < 3


def test_a_new_crossing_does_not_take_over_a_curve():
    lines = np.array([[5, np.nan], [5.1, np.nan], [1, 5.2], [1.1, np.nan], [np.nan, np.nan]])
    unknown = np.nan * lines
    assert join_crossings(lines, unknown, unknown, 10) == [([0, 1, 2], [0, 0, 1]), ([2, 3], [0, 0])]


@pytest.mark.parametrize("values, frequency, side", [
    ([5, 5.1, 3, 3.1], [9, 9, 9, 9], [0, 0, 0, 0]),
    ([5, 5.1, 5.2, 5.3], [9, 9, 14, 14], [0, 0, 0, 0]),
    ([5, 5.1, 5.2, 5.3], [9, 9, 9, 9], [0, 0, 1, 1])])
def test_crossings_of_one_rank_are_joined_only_along_one_curve(values, frequency, side):
    traits = (np.array(data, float)[:, None] for data in (values, frequency, side))
    assert [lines for lines, _ in join_crossings(*traits, 10)] == [[0, 1], [2, 3]]


def test_bifurcation_diagram_is_solid_only_where_stable(plane, ax):
    charts.bifurcation_diagram(oscmap.cut(plane, k=1), ax)
    x, y = labelled(ax, "period 1")[0].get_data()
    np.testing.assert_allclose(y, np.where(x < 1.5, amplitude(x - 1), np.nan))
    whole = next(line for line in ax.lines if line.get_gid() == "period 1, all")
    np.testing.assert_allclose(whole.get_ydata(), amplitude(x - 1))
    x, y = labelled(ax, "period 2")[0].get_data()
    assert x[np.isfinite(y)] == pytest.approx([1.52, 1.62])


def test_orbits_are_joined_by_likeness_and_never_across_a_gap():
    place = np.array([0, 0, 1, 1, 2, 4])
    size = np.array([1.0, 0.8, 0.82, 0.99, 0.82, 0.82])
    frequency = np.array([5.1, 4.2, 4.1, 5.0, 2.0, 2.0])
    assert join_orbits(place, size, frequency) == [[0, 3], [1, 2], [4], [5]]


def test_mode_map_keeps_phase_modes_apart(plane, ax):
    charts.mode_map(oscmap.cut(plane, k=1), ax)
    marks = {points.get_label(): points.get_offsets() for points in ax.collections}
    x, growth = marks["damped mode"].T
    np.testing.assert_allclose(growth, -20 * abs(x - 1))
    assert not marks["phase mode (neutral)"][:, 1].any() and "growing mode" not in marks


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
EYES = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize("eye", EYES)
def test_outcomes_differ_in_lightness_alone_and_the_rest_in_pattern(eye):
    exact = [regime.name for regime in REGIMES if regime.is_outcome and regime.name != "unstable"]
    for outcomes in exact, ["stable", "unstable"]:
        linear = np.array([COLOURS[name] for name in outcomes]) ** 2.2
        luminance = linear @ np.transpose(EYES[eye]) @ [0.2126, 0.7152, 0.0722]
        assert (np.diff(116 * np.cbrt(luminance)) < -12).all()
    patterns = [regime.pattern for regime in REGIMES if not regime.is_outcome]
    assert all(patterns) and len(set(patterns)) == len(patterns)


def test_axes_get_roles_to_suit_the_result(cube, tmp_path):
    def roles(result, **choices):
        layout = plan(result, Choices(**choices))
        return layout.drawn, layout.panels, layout.worst

    assert roles(cube) == (["L", "k"], ["cap"], [])
    assert roles(cube, y="L", worst=["k"]) == (["cap", "L"], [], ["k"])
    assert roles(cube, at={"cap": ".inf", "k": "1"}) == (["L"], [], [])
    axes = {"C": [1e-3], "k": np.arange(1.0, 27), "L": np.arange(1, 28) * 1e-4, "cap": range(28)}
    with oscmap.open(write_result(tmp_path / "wide.h5", axes)) as wide:
        assert roles(wide) == (["L", "cap"], [], ["k"])
        assert plan(wide, Choices()).caption() == "C = 1 mF, worst case over k"


@pytest.mark.parametrize("options, name, signature", [
    ("-q orbit_damping", "panels.pdf", b"%PDF"),
    ("--worst cap -q all", "worst.png", b"\x89PNG"),
    ("--at cap=150,k=1", "line.svg", b"L (mH)"),
    ("--at cap=150 --at k=1 --at L=1.9mH", "point.svg", b"no periodic waveform: collapse"),
    ("--at k=1 --worst cap -q duty_peak", "table.csv", b"L (H),k,worst_cap (A),regime,duty_peak"),
])
def test_the_program_writes_each_format(plot, cube_file, tmp_path, options, name, signature):
    plot(cube_file, *options.split(), "-o", name)
    assert signature in (tmp_path / name).read_bytes()
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_result_with_nothing_solved_is_drawn_and_said_to_be_so(plot, tmp_path):
    write_result(tmp_path / "new.h5", {"L": [1e-3, 2e-3], "k": [1.0, 2.0]}, r"$\bad{$ 5$", 0)
    assert "4 of 4 points are not solved" in plot("new.h5", "-o", "new.svg")
    assert r"$\bad{$ 5$" in (tmp_path / "new.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("options, message", [
    ("--at Ll=1mH", "unknown axis 'Ll'; did you mean 'L'?"),
    ("--at L=1.5", "L = 1.5 H is outside its axis, which runs from 0.52 mH to 2.02 mH"),
    ("--at L=1mF", "'1mF' is not in H"),
    ("--at L=1,5mH", "'1,5mH' is not in H"),
    ("--at L", "expected AXIS=VALUE"),
    ("--at k=1 -x k", "already fixed"),
    ("-x k --worst k", "more than one role"),
    ("-q dampin", "did you mean 'damping'?"),
    ("-c bifurcation --at cap=150", "add analyses.branches"),
    ("-c modes", "two axes at most: fix cap with --at"),
    ("--signal v", "--signal does not apply"),
    ("-o chart.jpg", "has to end in .png"),
    ("-o missing/chart.png", "there is no folder missing"),
])
def test_bad_options_are_named_and_nothing_is_lost(plot, cube_file, tmp_path, options, message):
    (tmp_path / "cube.png").write_text("earlier")
    assert message in plot(cube_file, *options.split(), status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("name, content, message", [
    ("gone.h5", None, "no such file"),
    ("text.h5", "hello", "cannot be read as an HDF5 file"),
    ("study.yaml", "sweep: {}", "first run: oscmap sweep"),
    ("z.csv", "a,b\n1,2\n", "z.csv:1: expected the columns f,re,im"),
    ("z.csv", "f,re,im\n1,2,3\n2,x,4\n", "z.csv:3:"),
    ("other.json", "[]", "not the output of oscmap compare"),
])
def test_bad_files_are_named(plot, tmp_path, name, content, message):
    if content:
        (tmp_path / name).write_text(content)
    assert message in plot(name, status=2)


def large(result, **axes):
    """The result's first point all over a grid with these axes, as regime and amplitude only."""
    point = result.isel({axis: 0 for axis in result["regime_code"].dims}, drop=True)
    grid = point[["regime_code", "v_dominant"]].expand_dims(axes)
    return grid.copy(deep=True).assign_attrs(axes=" ".join(axes))


def test_a_large_map_has_a_cell_for_each_pixel_and_loses_no_lone_point(plane, ax):
    result = large(plane, L=np.linspace(9, 1, 4001), k=np.append(np.linspace(0, 1, 99), 2))
    result["regime_code"][1001, 5] = CODES["collapse"]
    result["v_dominant"][1001, 5] = np.nan
    result["v_dominant"][3001, 99] = 7
    regimes, amplitudes = (charts.quantity_map(result, name, ax).collections[index]
                           for index, name in enumerate(["regime", "amplitude"]))
    corners = regimes.get_coordinates()
    assert corners.shape[1] < 1100

    def only_cell(marked):
        (row,), (column,) = np.nonzero(marked.reshape(corners.shape[0] - 1, -1))
        return corners[row:row + 2, column:column + 2].mean(axis=(0, 1))

    lone = pytest.approx([6.998, 5 / 98], abs=0.008)
    assert only_cell(regimes.get_array() == CODES["collapse"]) == lone
    assert only_cell(amplitudes.get_array().mask) == lone
    peak = only_cell(amplitudes.get_array().filled(0) == 7)
    assert peak == pytest.approx([2.998, 1.75], abs=0.01)


def test_a_long_line_keeps_its_extremes(plane, ax):
    result = large(plane, L=np.linspace(1, 2, 200_001))
    result["v_dominant"][[50_001, 150_001]] = [-3, 7]
    x, y = charts.quantity_line(result, "amplitude", ax).lines[0].get_data()
    assert len(x) < 2200 and (y.min(), y.max()) == (-3, 7)
    assert x[[y.argmin(), y.argmax()]] == pytest.approx([1.25, 1.75], abs=0.002)

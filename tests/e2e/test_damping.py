"""Damping ratios, the linear method, and the solved edges of a map."""

import json

import h5py
import numpy as np
import pytest

from sweep_support import assert_identical, datasets

NO_OPERATING_POINT, STABLE, COLLAPSE, UNSTABLE = 1, 2, 6, 9

# A mass in the well x^2 = a, beside a slow real mode. The well's mode is s^2 + c s + 2 sqrt(a).
# Undamped, it swings out of the well.
WELL = """
model:
  parameters: {a: 4, c0: 1, slope: 0}
  states: {x: {scale: 1, start: 3}, v: 1, slow: 1}
  equations: |
    dx/dt = v
    dv/dt = a - x^2 - (c0 - slope*a)*v
    dslow/dt = -0.01*slow
  signals: [x]
  collapse: x < -20
"""

GRID = """
parameters: {i_up: 400}
sweep:
  kp_pll: [2, 3]
  L_g: {from: 0.5 mH, to: 5 mH, points: 10}
analyses: {boundaries: {along: L_g, damping_ratio: 2 %}, branches: false}
"""


def solve(oscmap, study, *settings):
    return json.loads(oscmap("solve", study, "--json", *(f"--set={s}" for s in settings)).stdout)


def edges(result, name, line=()):
    values = result[f"boundaries/{name}"][line]
    found = ~np.isnan(values)
    return list(values[found]), list(result[f"boundaries/{name}_side"][line][found])


def test_the_ratio_is_the_smallest_and_not_that_of_the_slowest_mode(oscmap, write_study):
    point = solve(oscmap, write_study(WELL))
    assert point["operating_point_growth_rate"] == pytest.approx(-0.01)
    assert point["operating_point_damping_ratio"] == pytest.approx(0.25)
    omega = np.sqrt(3.75)
    assert point["operating_point_damping_ratio_frequency"] == pytest.approx(omega / (2 * np.pi))
    assert point["operating_point_eigenvalues_re"] == pytest.approx([-0.01, -0.5, -0.5])
    assert point["operating_point_eigenvalues_im"] == pytest.approx([0, omega, -omega])
    assert "damping ratio       25% at 0.3082 Hz" in oscmap("solve", "study.yaml").stdout


def test_a_map_has_the_eigenvalues_only_on_request(oscmap, write_study, tmp_path):
    random = np.random.default_rng(1)
    a, c = random.uniform(0.5, 9, 5), random.uniform(-2, 2, 6)
    study = write_study(WELL + f"sweep: {{a: {a.tolist()}, c0: {c.tolist()}}}\n"
                        "solver: {method: linear}")
    oscmap("sweep", study, "-o", "usual.h5")
    oscmap("sweep", study, "-o", "more.h5",
           "--set", "output.datasets=[all, operating_point_eigenvalues]")
    usual, more = datasets(tmp_path / "usual.h5"), datasets(tmp_path / "more.h5")
    assert set(more) - set(usual) == {"eigenvalue", "operating_point_eigenvalues_re",
                                      "operating_point_eigenvalues_im"}
    ratio = c / (2 * np.sqrt(2 * np.sqrt(a)))[:, None]
    np.testing.assert_allclose(usual["operating_point_damping_ratio"], ratio, 1e-9)
    np.testing.assert_array_equal(usual["regime"], np.where(ratio > 0, STABLE, UNSTABLE))
    modes = more["operating_point_eigenvalues_re"] + 1j * more["operating_point_eigenvalues_im"]
    np.testing.assert_allclose((-modes.real / abs(modes)).min(-1), ratio, 1e-9)
    assert (np.diff(modes.real) <= 0).all()


@pytest.mark.parametrize("method", ["linear", "exact"])
def test_the_edges_of_a_well_have_their_closed_form(oscmap, write_study, tmp_path, method):
    study = write_study(WELL + "parameters: {slope: 0.25}\nsweep: {a: [-1, 7]}\n"
                        "analyses: {boundaries: {along: a, damping_ratio: 5 %}, branches: false}")
    oscmap("sweep", study, "-o", "map.h5", "--set", f"solver.method={method}")
    result = datasets(tmp_path / "map.h5")
    assert edges(result, "operating_point_lost") == ([pytest.approx(0, abs=1e-9)], [0])
    (value,), sides = edges(result, "damping_ratio")
    assert (1 - value / 4) / (2 * np.sqrt(2 * np.sqrt(value))) == pytest.approx(0.05, 1e-8)
    assert sides == [1]
    precision = 1e-9 if method == "linear" else 1e-4
    stability = [pytest.approx(0, abs=precision), pytest.approx(4, precision)]
    assert edges(result, "stability") == (stability, [0, 1])
    assert result["boundaries/stability_frequency"][1] == pytest.approx(1 / np.pi, 1e-8)
    # Very close to the Hopf point the swing grows too slowly to be followed to its end.
    collapse = ([], []) if method == "linear" else ([pytest.approx(4, 1e-2)], [1])
    assert edges(result, "collapse") == collapse


def test_stability_ends_before_a_hard_hopf_point(oscmap, write_study, tmp_path):
    # It ends where the unstable orbit has shrunk to the size of the small step, 1/750.
    study = write_study("""
model:
  parameters: {mu: -1}
  states: {x: 1, y: 1}
  equations: |
    growth = mu + tanh(1e5*(x^2 + y^2))
    dx/dt = growth*x - 200*y
    dy/dt = growth*y + 200*x
  signals: [x]
  collapse: abs(x) > 0.1
sweep: {mu: [-1, -0.1]}
analyses: {boundaries: {along: mu}, branches: false}
""")
    oscmap("sweep", study, "-o", "map.h5")
    result = datasets(tmp_path / "map.h5")
    assert np.isnan(result["boundaries/hopf"]).all()
    for name in "stability", "collapse":
        assert edges(result, name) == ([pytest.approx(-np.tanh(1e5 / 750**2), 1e-2)], [1])


def test_the_converters_edges_part_its_regimes(oscmap, write_study, tmp_path):
    study = write_study(GRID)
    oscmap("sweep", study, "-o", "map.h5")
    result = datasets(tmp_path / "map.h5")

    def beside(name, distance):
        (value,), sides = edges(result, name, 1)
        assert sides == [1]
        return [solve(oscmap, study, "kp_pll=3", f"L_g={value * (1 + side * distance)}")
                for side in (-1, 1)]

    assert [p["regime"] for p in beside("stability", 1e-5)] == ["stable", "periodic"]
    # Beyond this edge the transients are chaotic, and a few of them still end on the orbit.
    before, beyond = zip(*([p["regime"] == "collapse" for p in beside("collapse", step * 1e-3)]
                           for step in range(1, 6)))
    assert not any(before) and sum(beyond) >= 3
    assert [p["regime"] == "no_operating_point"
            for p in beside("operating_point_lost", 1e-7)] == [False, True]
    assert [p["operating_point_damping_ratio"] > 0.02
            for p in beside("damping_ratio", 1e-7)] == [True, False]
    with h5py.File(tmp_path / "map.h5") as file:
        assert file["boundaries"].attrs["damping_ratio_level"] == 0.02

    oscmap("sweep", study, "-o", "linear.h5", "--set", "solver.method=linear")
    linear = datasets(tmp_path / "linear.h5")
    undamped = ~np.isin(result["regime"], [NO_OPERATING_POINT, STABLE])
    assert (result["regime"] == COLLAPSE).any()
    np.testing.assert_array_equal(linear["regime"], np.where(undamped, UNSTABLE, result["regime"]))
    for name in "hopf", "stability", "operating_point_lost", "damping_ratio":
        np.testing.assert_allclose(linear[f"boundaries/{name}"][:, 0],
                                   result[f"boundaries/{name}"][:, 0], 1e-9)
    assert np.isnan(linear["boundaries/limiter_onset"]).all()


def test_every_command_takes_the_linear_method(oscmap, write_study, tmp_path):
    study = write_study(GRID.replace("branches: false", "coexisting: true")
                        + "solver: {method: linear}")
    run = oscmap("sweep", study, "-o", "map.h5", "--set", "analyses.curves.in=[L_g, kp_pll]")
    assert "analyses.coexisting is left out" in run.stderr and "unstable" in run.stdout + run.stderr
    whole = datasets(tmp_path / "map.h5")
    assert set(whole["curves/kind"]) == {0} and "branches/point" not in whole
    for part in 0, 1:
        oscmap("sweep", study, "-o", f"{part}.h5", "--part", f"{part}/2",
               "--set", "analyses.curves.in=[L_g, kp_pll]")
    oscmap("merge", "0.h5", "1.h5", "-o", "merged.h5")
    assert_identical(tmp_path / "merged.h5", whole)
    status = json.loads(oscmap("status", "merged.h5", "--json").stdout)
    assert status["regimes"]["unstable"] == (whole["regime"] == UNSTABLE).sum() > 0
    assert json.loads(oscmap("verify", "map.h5", "--sample", 1, "--json").stdout)["agrees"] == 1
    point = write_study("parameters: {L_g: 1.5 mH}\nsolver: {method: linear}", "point.yaml")
    assert solve(oscmap, point)["regime"] == "unstable"
    assert "About the operating point" in oscmap("impedance", point).stderr
    assert "periodic" in oscmap("margin", point, "-p", "L_g").stdout


def test_a_ratio_in_percent_needs_its_sign(oscmap, write_study):
    refusal = oscmap("check", write_study(GRID.replace("2 %", "5")), status=2).stderr
    assert "study.yaml:6:" in refusal and "as in 5 %" in refusal


def test_an_edge_gives_way_to_an_axis_of_its_name(oscmap, write_study, tmp_path):
    study = write_study("""
model:
  parameters: {damping_ratio: 0.1, feedback: 0}
  states: {x: 1, v: 1}
  equations: |
    dx/dt = v
    dv/dt = (feedback - 2*damping_ratio)*v - x
sweep: {damping_ratio: [0.1, 0.2], feedback: [0, 0.5]}
solver: {method: linear}
analyses: {boundaries: {along: feedback, damping_ratio: 5 %}}
""")
    oscmap("sweep", study, "-o", "map.h5")
    with h5py.File(tmp_path / "map.h5") as file:
        assert file["boundaries/damping_ratio_edge"][:, 0] == pytest.approx([0.1, 0.3])

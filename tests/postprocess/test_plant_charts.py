"""A plant with disturbances, from the program's own file: its charts, its report, and Octave."""

import json
import re
import shlex
import subprocess

import numpy as np
import pytest

import oscmap
from oscmap import charts
from oscmap.answer import findings, share
from oscmap.charts.network import lay_out
from oscmap.network import Part

TITLE = "</title><img src=x onerror='hacked=1'> <b>$1$</b> <!--plant-->"
# The parts are called like things of the page and of a result.
STUDY = f"""
title: "{TITLE}"
network:
  grid: {{type: source, bus: pcc, U_t: 380 V, R_g: 4 mohm}}
  cable: {{type: line, from: pcc, to: script, L: 0.1 mH, R: 2 mohm}}
  img: {{type: vsc, bus: pcc, i_up: 200, ki_dc: 45}}
  order: {{type: vsc, bus: script, i_up: 200, ki_dc: 80}}
sweep:
  grid.L_g: [0.3 mH, 0.8 mH, 0.95 mH]
analyses:
  disturbances:
    - {{name: jump, phase_jump: 30 deg, find_largest: true}}
    - {{name: dip, voltage_dip: 50 %, duration: 150 ms}}
output: {{datasets: [all, operating_point_eigenvalues]}}
"""


@pytest.fixture(scope="module")
def plant_file(sweep):
    return sweep(STUDY)


@pytest.fixture
def plant(plant_file):
    with oscmap.open(plant_file) as result:
        assert list(result.regime.values) == ["stable", "stable", "periodic"]
        yield result


def test_a_lone_disturbance_is_read(sweep):
    path = sweep("sweep: {L_g: [0.5 mH]}\nanalyses: {disturbances: [{phase_jump: 1 deg}]}")
    with oscmap.open(path) as result:
        assert list(result["phase_jump.outcome"].values) == ["stable"]


def test_disturbances_are_datasets_of_each_point_and_stack_again(plant, ax):
    stacked = oscmap.disturbances(plant)
    assert stacked.outcome.dims == ("grid.L_g", "disturbance")
    assert list(stacked.outcome.sel(disturbance="dip").values[:2]) == ["collapse"] * 2
    assert list(plant["jump.outcome"].values[:2]) == ["stable"] * 2
    charts.quantity_line(plant, "jump.largest_survived", ax)
    drawn = ax.lines[0].get_ydata()
    np.testing.assert_allclose(np.radians(drawn[np.isfinite(drawn)]),
                               plant["jump.largest_survived"])
    assert ax.get_ylabel() == "largest survived (°)"
    assert "required: 30°" in [line.get_label() for line in ax.lines]


def test_the_diagram_is_darkest_at_the_leading_part(plant, ax):
    point = plant.isel({"grid.L_g": 2})
    charts.network_diagram(point, ax)
    boxes = {text.get_gid().split()[1]: text for text in ax.texts if text.get_gid()}
    assert list(boxes) == ["grid", "cable", "img", "order"]
    darkest = min(boxes, key=lambda name: sum(boxes[name].get_bbox_patch().get_facecolor()))
    assert darkest == point.leading_part == "order"
    assert f"order: {float(point['order.participation']):.0%}" in boxes["order"].get_text()


def test_no_two_parts_of_a_meshed_network_share_a_place_and_each_meets_its_buses():
    random = np.random.default_rng(1)
    for _ in range(200):
        buses = [f"b{index}" for index in range(random.integers(2, 7))]
        ends = [(random.choice(buses[:index]), buses[index]) for index in range(1, len(buses))]
        ends += [tuple(random.choice(buses, 2, replace=False)) for _ in range(random.integers(3))]
        ends += [(random.choice(buses),) for _ in range(5)]
        parts = [Part(f"p{index}", random.choice(["source", "load"]) if len(at) == 1 else "line",
                      at, 1, True) for index, at in enumerate(ends)]
        diagram = lay_out(parts)
        assert len({*diagram.places.values()}) == len(parts)
        for part in parts:
            assert all(diagram.places[part.name][1] in diagram.taps[bus] for bus in part.buses)


def test_the_locus_has_the_eigenvalues_whether_they_are_stored_or_not(plant, program, ax):
    stored = plant.operating_point_eigenvalues.values
    charts.eigenvalue_locus(plant.drop_vars("operating_point_eigenvalues"), ax)
    growth, frequency = np.array(ax.collections[0].get_offsets()).T
    np.testing.assert_allclose(growth + 2j * np.pi * frequency, stored[stored.imag >= 0], rtol=1e-6)
    assert growth.max() == pytest.approx(float(plant.operating_point_growth_rate.max()))


def test_a_plants_point_is_solved_again(plant, program, oscmap):
    import oscmap as package
    point = plant.isel({"grid.L_g": 2})
    again = package.solve_again(point, 12)
    assert float(package.waveforms(again)["order.u_dc"].max()) == pytest.approx(
        float(point["order.u_dc_max"]), abs=0.1)
    solved = json.loads(oscmap(*shlex.split(package.solve_command(point))[1:], "--json").stdout)
    assert solved["f_s"] == pytest.approx(float(point.f_s), rel=1e-3)


def test_the_report_opens_with_the_answer_and_closes_with_the_study(plant, plant_file, program,
                                                                    plot, chromium, tmp_path):
    plot(plant_file, "-o", "plant.html")
    chromium.open(tmp_path / "plant.html")
    assert chromium.is_in_sight("answer")
    assert chromium.run("return document.documentElement.scrollWidth <= innerWidth")
    answer, worst = chromium.text("answer"), plant.isel({"grid.L_g": 2})
    weakest = np.degrees(float(plant["jump.largest_survived"][1]))
    for fact in ["66.7% are stable and 33.3% periodic", "within grid.L_g = 800 to 950 µH",
                 f"damping ratio of {100 * float(worst.operating_point_damping_ratio):.3g} %",
                 f"Its frequency is {float(worst.f_dominant):.4g} Hz", "V peak-to-peak",
                 "the limit of order.i_d is reached at 1", "led by order at 1 point",
                 "jump (30°) is survived at 2 of the 2", f"survives up to {weakest:.3g}°",
                 "fails at 2 of the 2 stable points: collapse at 2"]:
        assert fact in answer
    chromium.push("#findings button")
    assert chromium.text("point-title").startswith("grid.L_g = 950 µH: periodic")
    assert "order.participation" in chromium.text("point-values")
    chromium.choose("quantity", "dip.outcome")
    assert "collapse" in chromium.legend() and "Outcome of dip" in chromium.text("map")

    assert chromium.text("title") == chromium.driver.title == TITLE
    assert chromium.run("return [window.hacked, document.images.length]") == [None, 0]
    assert {"script", "vsc"} <= {*chromium.texts("#plant text")}
    assert any("img" in text for text in chromium.texts("#plant text"))
    assert chromium.text("study").strip() == STUDY.strip()
    assert f"oscmap {plant.attrs['program_version']} solved it" in chromium.text("version")

    chromium.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    shown = chromium.run("""return ['#map .main-svg', '#waveform .main-svg', '#controls'].map(
        (name) => document.querySelector(name).getBoundingClientRect().width)""")
    chromium.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert shown == pytest.approx([536, 335, 0], abs=2)
    assert 2 <= len(re.findall(rb"/Type /Page\b", chromium.printed())) <= 5
    assert chromium.errors() == []


def test_octave_nests_the_names_of_parts(plant, plant_file, source_dir, program):
    script = f"""
        addpath('{source_dir}/postprocess/matlab');
        r = oscmap_load('{plant_file}');
        [~, current] = oscmap_waveform(r, 3, 'order.i_d_ref');
        some = oscmap_load('{plant_file}', {{'cable.i_peak', 'disturbances'}});
        disp(jsonencode({{r.grid.L_g, r.order_.u_dc_max, oscmap_field(r, 'img.u_dc_max'), ...
            r.info.units.cable.i_peak, some.disturbances.largest_survived(:, 1), ...
            r.disturbances.info.meanings.disturbance, max(current)}}));"""
    done = subprocess.run(["octave-cli", "--no-init-file", "--eval", script], capture_output=True,
                          text=True)
    assert done.returncode == 0, done.stderr
    names = ["grid.L_g", "order.u_dc_max", "img.u_dc_max"]
    assert json.loads(done.stdout) == [
        *(pytest.approx(plant[name].values) for name in names), "A",
        pytest.approx(plant["jump.largest_survived"].values), ["jump", "dip"],
        pytest.approx(200, abs=1)]


def test_a_linear_screening_is_drawn_with_its_required_damping(sweep, plot, tmp_path):
    path = sweep("""
        sweep: {L_g: {from: 0.3 mH, to: 1.5 mH, points: 7}, kp_pll: [2, 3, 4]}
        solver: {method: linear}
        analyses: {boundaries: {along: L_g, damping_ratio: 5 %}}""")
    plot(path, "-o", "map.svg")
    chart = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert all(f">{text}<" in chart for text in (
        "unstable", "damping ratio (%)", "damping ratio 5 %", "edge of stability"))
    with oscmap.open(path) as result:
        table = oscmap.boundary_table(oscmap.cut(result, kp_pll=3))
        edges = dict(zip(table.kind.values, table.L_g.values))
        assert edges["damping_ratio"] < edges["stability"] == pytest.approx(0.98864e-3, rel=1e-5)
        said = {finding.topic: finding.text for finding in findings(result)}
        met = int((result.operating_point_damping_ratio >= 0.05).sum())
    assert "the stable side is below it" in said["Edge"] and "Oscillation" not in said
    assert f"The required 5 % is met at {met} of 21 points" in said["Worst point"]


def test_a_share_is_never_rounded_to_none_or_all():
    assert [share(count, 10**5) for count in (0, 1, 10**5 - 1, 10**5)] == [
        "0.0%", "under 0.1%", "over 99.9%", "100.0%"]

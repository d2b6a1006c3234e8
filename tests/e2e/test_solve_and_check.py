"""The commands `solve` and `check`."""

import json
import re

import numpy as np
import pytest
import yaml

TEST_3 = ["--set", "L_g=1.5mH", "--set", "i_up=200"]


@pytest.fixture(scope="module")
def reference(source_dir):
    return json.loads((source_dir / "tests/reference/cases.json").read_text())["published_tests"]


def solve(oscmap, *arguments):
    return json.loads(oscmap("solve", "--json", *arguments).stdout)


@pytest.mark.parametrize(
    "number, limiter", [(1, "free"), (2, "upper"), (3, "upper"), (4, "both")]
)
def test_the_papers_studies_match_shooting(oscmap, source_dir, reference, number, limiter):
    point = solve(oscmap, source_dir / f"sweeps/paper-test{number}.yaml")
    case = reference[f"test{number}"]
    assert (point["regime"], point["limiter"], point["reason"]) == ("periodic", limiter, None)
    assert point["f_s"] == pytest.approx(case["f_s"], rel=3e-6)
    assert point["floquet_re"][0] == pytest.approx(case["floquet_exponents"][0][0], abs=0.005)
    assert point["mode_is_phase"][0] is False
    assert len(point["z_loop_re"]) == len(point["frequency"]) == 401
    assert point["sideband"] == [-3, -2, -1, 0, 1, 2, 3]
    leading = point["participation"][0]
    assert leading["growth_rate"] == pytest.approx(point["floquet_re"][0], abs=0.01)
    assert sum(leading["shares"].values()) == pytest.approx(1)
    assert list(leading["shares"]) == point["state_names"]


def test_what_does_not_apply_is_null(oscmap):
    stable = solve(oscmap, "--set", "L_g=0.5mH")
    assert (stable["regime"], stable["f_s"], stable["period_multiple"]) == ("stable", None, None)
    assert stable["u_dc_re"] == pytest.approx([750, 0, 0, 0])
    absent = solve(oscmap, "--set", "L_g=5mH")
    assert (absent["regime"], absent["limiter"]) == ("no_operating_point", None)
    assert absent["u_dc_re"] == [None] * 4
    assert absent["reason"] in oscmap("solve", "--set", "L_g=5mH").stdout


@pytest.mark.parametrize("name", ["L_g", "ki_pll", "ki_cc", "kp_dc"])
def test_a_zero_gives_an_answer_or_a_reason(oscmap, name):
    point = solve(oscmap, "--set", f"{name}=0", "--set", "i_up=200")
    assert point["regime"] not in ("undetermined", "invalid")
    if point["regime"] == "no_operating_point":
        assert point["reason"] and "singular" not in point["reason"]
    else:
        assert np.isfinite(point["operating_point_growth_rate"])


def test_the_report_shows_the_same_numbers(oscmap):
    arguments = [*TEST_3, "--set", "analyses.branches=true"]
    point = solve(oscmap, *arguments)
    report = oscmap("solve", *arguments).stdout
    assert re.search(r"^parameters +L_g = 1.5 mH, i_up = 200 A$", report, re.MULTILINE)
    assert re.search(r"^regime +periodic", report, re.MULTILINE)
    sideband = re.search(rf"^  -1 +{50 - point['f_s']:.4f} +(\S+)", report, re.MULTILINE)
    assert float(sideband[1]) == pytest.approx(
        np.hypot(point["i_a_re"][2], point["i_a_im"][2]), rel=1e-5
    )
    assert point["branches"][0]["f_s"] == pytest.approx(point["f_s"], rel=1e-4)
    assert "Orbits found" in report and not re.search(r"\bnan\b", report)


def test_solve_refuses_an_axis_and_says_how_to_fix_it(oscmap, source_dir):
    study = source_dir / "sweeps/four-axes.yaml"
    advice = oscmap("solve", study, status=2).stderr.split("as with ")[1]
    assert solve(oscmap, study, *advice.split())["parameters"]["i_low"] == -150


def test_petsc_options_reach_the_solver(oscmap, source_dir):
    study = source_dir / "sweeps/paper-test3.yaml"
    run = oscmap("solve", "-snes_max_it", "37", "-snes_monitor", study, "-options_view")
    assert "SNES Function norm" in run.stdout
    assert "-snes_max_it 37" in run.stdout
    assert "L_g = 1.5 mH" in run.stdout


def test_check_prints_every_example_as_a_study(oscmap, source_dir, write_study):
    for path in source_dir.glob("sweeps/*.yaml"):
        run = oscmap("check", path, "--no-timing")
        assert run.stderr == ""
        assert yaml.safe_load(run.stdout)["solver"]["tolerance"] in (1e-4, 1e-6)
        assert oscmap("check", write_study(run.stdout), "--no-timing").stdout == run.stdout


def test_check_estimates_the_file_that_sweep_writes(oscmap, write_study, tmp_path):
    study = write_study(
        "sweep:\n  L_g: {from: 0.2 mH, to: 0.9 mH, points: 100}\n"
        "  i_up: {from: 150, to: 500, points: 50}"
    )
    text = oscmap("check", study).stdout
    assert "# points: 5000 (L_g 100 x i_up 50)" in text
    assert re.search(r"estimated time: [\d.]+ m?s on one core", text)
    oscmap("sweep", study, "-o", "out.h5")
    megabytes = float(re.search(r"file size: ([\d.]+) MB", text)[1])
    assert (tmp_path / "out.h5").stat().st_size == pytest.approx(1e6 * megabytes, rel=0.15)

"""PETSc's options take effect, and none makes a wrong orbit pass for a right one."""

import json
import re

import pytest

POINT = "solve", "--set", "L_g=1.5mH", "--set", "i_up=200"


def last_residual(oscmap, *options):
    text = oscmap(*POINT, "-snes_monitor", *options).stdout
    return float(re.findall(r"SNES Function norm (\S+)", text)[-1])


def test_a_tolerance_replaces_the_test_of_convergence(oscmap):
    assert last_residual(oscmap, "-snes_rtol", "1e-12") < 1e-3 * last_residual(oscmap)
    loose = json.loads(oscmap(*POINT, "--json", "-snes_rtol", "0.9").stdout)
    # Its own estimate of the error still holds, so a loose test cannot spoil an answer.
    assert loose["regime"] == "undetermined" or loose["f_s"] == pytest.approx(8.849273, rel=1e-4)


def test_a_krylov_method_gets_the_true_jacobian(oscmap):
    text = oscmap(*POINT, "-ksp_type", "gmres", "-ksp_converged_reason").stdout
    assert max(map(int, re.findall(r"Linear solve converged .* iterations (\d+)", text))) > 1

    def residual_after_two_steps(*options):
        monitor = oscmap(*POINT, "-snes_monitor", "-snes_rtol", "1e-6", *options).stdout
        return float(re.findall(r" 2 SNES Function norm (\S+)", monitor)[-1])

    assert residual_after_two_steps("-ksp_type", "gmres") < 0.01 * residual_after_two_steps()


def test_a_line_search_runs(oscmap):
    text = oscmap(*POINT, "-snes_linesearch_type", "bt", "-snes_linesearch_monitor").stdout
    assert "Line search" in text


@pytest.mark.parametrize("options", ["-snes_linesearch_type bt", "-snes_linesearch_type l2",
                                     "-ksp_type gmres", "-snes_type newtontr", "-snes_rtol 1e-10"])
def test_the_orbit_is_the_same(oscmap, options):
    usual, found = (json.loads(oscmap(*POINT, "--json", *extra).stdout)
                    for extra in ([], options.split()))
    for name in "f_s", "u_dc_dominant":
        assert found[name] == pytest.approx(usual[name], rel=1e-5)


def test_options_meant_for_another_program_are_ignored(oscmap):
    run = oscmap(*POINT, "--json", env={"PETSC_OPTIONS": "-snes_max_it 1"})
    assert json.loads(run.stdout)["decided_by"] == "harmonic_balance"


def test_a_sweep_records_the_options_that_shape_it(oscmap, tmp_path):
    study, output = tmp_path / "study.yaml", tmp_path / "map.h5"
    study.write_text("sweep: {L_g: [1.2 mH, 1.3 mH]}\n")
    oscmap("sweep", study, "-o", output, "-snes_max_it", "2")
    assert "already complete" in oscmap("sweep", study, "-o", output, "-snes_max_it", "2",
                                        "-snes_monitor").stdout
    assert "-snes_max_it 2" in oscmap("sweep", study, "-o", output, status=2).stderr


def test_the_integrators_options_act_or_say_that_they_do_not(oscmap):
    short = "simulate", "--set", "L_g=1.5mH", "--duration", "0.3", "-ts_monitor"
    steps = [oscmap(*short, *extra).stdout.count(" TS dt ")
             for extra in ([], ["-ts_rtol", "1e-3", "-ts_atol", "1e-3"])]
    assert 0 < steps[1] < steps[0]
    assert "-ts_rtol had no effect" in oscmap(*POINT, "-ts_rtol", "1e-3").stderr

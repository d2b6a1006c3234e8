"""Opening results, cutting them, and what follows from one point."""

import csv
import fcntl
import io
import shutil

import h5netcdf
import h5py
import numpy as np
import pytest

import oscmap
from made_up import amplitude, hopf, write_result
from oscmap import export, units
from oscmap.regimes import UNDETERMINED_CAUSES


def test_values_are_complex_and_regimes_are_named(plane):
    point = oscmap.cut(plane, L="1.22 mH", k=1)
    size = amplitude(0.22)
    np.testing.assert_allclose(point["v"], [700, size, 0.1j * size])
    assert "v_re" not in plane and plane["v"].attrs["units"] == "V"
    assert point["regime"] == "periodic" and point["regime_code"] == 3
    assert int((plane["regime"] == "unsolved").sum()) == 10
    assert float(point["boundary_hopf"][0]) == pytest.approx(1e-3)
    assert point["point"] == 7 * 5 + 2
    np.testing.assert_array_equal(plane["point"], np.arange(80).reshape(16, 5))


def test_only_what_is_used_is_read(cube_file, monkeypatch):
    read, original = {}, h5netcdf.core.BaseVariable.__getitem__

    def counting(variable, key):
        values = original(variable, key)
        read[variable.name] = read.get(variable.name, 0) + np.size(values)
        return values

    monkeypatch.setattr(h5netcdf.core.BaseVariable, "__getitem__", counting)
    with oscmap.open(cube_file) as result:
        assert not {"/regime", "/v_re", "/f_s"} & set(read)
        assert oscmap.cut(result, cap=150, L=1.22e-3, k=1)["v"].values.shape == (3,)
    assert read["/v_re"] == read["/v_im"] == 3


def test_a_result_opens_where_it_cannot_be_locked(plane_file, tmp_path):
    path = shutil.copy(plane_file, tmp_path)
    with open(path, "rb") as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        with oscmap.open(path) as result:
            point = oscmap.cut(result, L="1.22 mH", k=1)
            assert float(point["boundary_hopf"][0]) == pytest.approx(1e-3)
            assert oscmap.branches(point)["f_s"].values == pytest.approx([float(point["f_s"])])


def test_waveforms_follow_the_two_sided_convention(plane):
    wave = oscmap.waveforms(oscmap.cut(plane, L=1.22e-3, k=1))
    size, time = amplitude(0.22), wave["time"].values
    slow, grid = 2 * np.pi * 9.78 * time, 2 * np.pi * 60 * time
    assert time[-1] == pytest.approx(2 / 9.78)
    np.testing.assert_allclose(wave["v"], 700 + size * (2 * np.cos(slow) - 0.2 * np.sin(2 * slow)))
    duty = 0.8 * np.cos(grid) + size * (np.cos(grid - slow) / 100 + np.sin(grid + slow) / 500)
    np.testing.assert_allclose(wave["duty"], duty, atol=1e-12)
    np.testing.assert_allclose(oscmap.waveforms(oscmap.cut(plane, L=0.52e-3, k=1))["v"], 700)
    assert oscmap.waveforms(oscmap.cut(plane, L=2.02e-3, k=1))["v"].isnull().all()


def test_no_waveform_is_made_up_without_its_frequency(plane):
    with pytest.raises(oscmap.InputError, match="needs f_s, which output.datasets left out"):
        oscmap.waveforms(oscmap.cut(plane, L=1.22e-3, k=1).drop_vars("f_s"))


@pytest.mark.parametrize("text, unit, value", [
    ("1.5mH", "H", 1.5e-3), ("1500 µH", "H", 1.5e-3), ("1500\xa0μH", "H", 1.5e-3),
    ("1500uH", "H", 1.5e-3), ("−2e2 A", "A", -200), (".inf", "A", np.inf), ("3", "rad/(V*s)", 3),
    ("20 mΩ", "ohm", 0.02), ("2 MVA", "VA", 2e6),
])
def test_values_are_read_as_people_type_them(text, unit, value):
    assert units.parse_value(text, unit) == pytest.approx(value)


def test_a_shown_value_reads_back():
    for value in 10 ** np.random.default_rng(1).uniform(-11, 11, 300):
        assert units.parse_value(units.format_value(value, "F"), "F") == pytest.approx(value, 1e-4)


def test_worst_case_agrees_with_a_search_of_every_point(cube):
    worst = oscmap.worst_case(cube, ["cap", "k"], "damping")
    np.testing.assert_allclose(worst["operating_point_growth_rate"],
                               10 * (cube["L"] * 1e3 - hopf(0.1, 150)))
    assert (worst["worst_k"] == 0.1).all() and (worst["worst_cap"] == 150).all()
    regimes = oscmap.worst_case(cube, ["k"])
    np.testing.assert_array_equal(regimes["regime_code"], cube["regime_code"].max("k"))
    np.testing.assert_array_equal(regimes["duty_peak"], cube["duty_peak"].max("k"))
    assert (regimes["worst_k"] == 0.1).all()
    sizes = oscmap.worst_case(cube, ["k"], "amplitude")["v_dominant"]
    np.testing.assert_array_equal(sizes, cube["v_dominant"].max("k", skipna=False))


def test_worst_case_is_not_stable_while_a_point_is_unsolved(tmp_path):
    axes = {"k": [1.0, 2.0], "L": [0.5e-3, 0.6e-3]}
    with oscmap.open(write_result(tmp_path / "r.h5", axes, unsolved_from=3)) as result:
        for quantity in ("regime", "amplitude", "frequency", "damping"):
            worst = oscmap.worst_case(result, ["k"], quantity)
            assert list(worst["regime"].values) == ["stable", "unsolved"]


def table(result, *names):
    stream = io.StringIO(newline="")
    oscmap.write_csv(result, stream, names)
    return list(csv.DictReader(io.StringIO(stream.getvalue())))


def test_csv_has_each_point_with_its_own_values(cube, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_AT_A_TIME", 50)
    rows = table(cube, "damping", "v")
    assert len({(row["cap (A)"], row["L (H)"], row["k"]) for row in rows}) == len(rows) == 240
    for row in rows:
        excess = float(row["L (H)"]) * 1e3 - hopf(float(row["k"]), min(float(row["cap (A)"]), 1000))
        assert float(row["damping (1/s)"]) == pytest.approx(-10 * excess)
        assert (row["v_re[1] (V)"] == "") == (row["regime"] in ("aperiodic", "collapse"))


def test_csv_holds_no_formula(plane):
    point = oscmap.cut(plane, L=1.22e-3, k=1)
    row = table(point.assign({"=SUM(A1)": "@cmd", "low": -np.inf, "n": -2.5}))[0]
    assert (row["'=SUM(A1)"], row["low"], row["n"]) == ("'@cmd", "'-inf", "-2.5")


def test_every_cause_of_an_undetermined_point_has_its_words(orbits_file):
    with h5py.File(orbits_file) as file:
        causes = file["undetermined_cause"].attrs["flag_meanings"].decode().split()
    assert list(UNDETERMINED_CAUSES) == causes

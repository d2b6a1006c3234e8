"""Runs the commands in the manual's tutorial and its Python example, as they stand there."""

import os
import re
import subprocess
import sys

import pytest

import oscmap as package
from test_slurm import slurm  # noqa: F401

NUMBER = r"[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?"


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def is_among(shown, printed):
    """Whether a printed line has the words of `shown`, and its numbers to a thousandth."""
    def split(line):
        return re.sub(NUMBER, "#", line).split(), list(map(float, re.findall(NUMBER, line)))

    words, numbers = split(shown)
    return any(other_words == words and other_numbers == pytest.approx(numbers, rel=1e-3)
               for other_words, other_numbers in map(split, printed.splitlines()))


def test_the_data_sheet_tutorial_prints_what_it_says(source_dir, build_dir, tmp_path):
    path = [str(build_dir), os.path.dirname(sys.executable), os.environ["PATH"]]
    environment = {**os.environ, "PATH": ":".join(path),
                   "PYTHONPATH": str(source_dir / "postprocess")}
    printed = ""
    for language, text in blocks(source_dir / "docs/tutorial.md"):
        if language == "sh":
            printed = subprocess.check_output(["bash", "-e", "-c", text], cwd=tmp_path,
                                              env=environment, text=True)
        else:
            for line in text.splitlines():
                assert is_among(line, printed), printed
    assert (tmp_path / "weak-grid.png").stat().st_size > 10_000


def assert_tuning_meets_the_grid_code(folder):
    before, after = (package.open(folder / f"{name}.h5") for name in ("before", "after"))
    assert before["dip.outcome"].sel(scr=1.5, P=0.9) == "collapse"
    struck = package.disturbances(after)
    assert (struck["outcome"] == "stable").all() and (struck["i_peak"] <= 1.3).all()
    assert 0.49 < after["jump.settling_time"].sel(scr=1.5, P=0.9)
    assert (struck["settling_time"] <= 0.5).all()
    assert float(after["operating_point_damping_ratio"].min()) == pytest.approx(0.44, abs=0.01)
    assert re.search(r"^  bw_pll: 2\.[4-6]\d* Hz$", (folder / "tuned.yaml").read_text(), re.M)


def test_the_tutorial_prints_what_it_says(slurm, source_dir, build_dir, tmp_path):  # noqa: F811
    settings = [f"PATH={build_dir}:{slurm.environment['PATH']}", f"OSCMAP_FILES={source_dir}"]
    printed = ""
    for language, text in blocks(source_dir / "docs/tutorial-retuning.md"):
        if language == "sh":
            script = f"exec 2>&1\n{text}"
            printed = slurm("env", *settings, "bash", "-e", "-c", script, cwd=tmp_path)
        else:
            for line in text.splitlines():
                assert is_among(line, printed), printed
    (log,) = tmp_path.glob("slurm-*.out")
    assert "on 2 ranks" in log.read_text()
    for name in ("weak-grid.png", "damping.pdf", "weak-grid.html", "outage.png", "after.png"):
        assert (tmp_path / name).stat().st_size > 10_000
    assert_tuning_meets_the_grid_code(tmp_path)


def test_the_python_example(oscmap, write_study, source_dir, tmp_path):
    study = write_study("sweep: {L_g: [0.9 mH, 1.5 mH], i_up: [200, 250]}")
    oscmap("sweep", study, "-o", "map.h5")
    example = dict(blocks(source_dir / "docs/reading-results.md"))["python"]
    environment = {**os.environ, "PYTHONPATH": str(source_dir / "postprocess"), "MPLBACKEND": "agg"}
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path,
                                      env=environment, text=True)
    assert list(map(float, printed.split())) == pytest.approx([2, 48.316], rel=1e-4)
    assert (tmp_path / "figure.pdf").exists()

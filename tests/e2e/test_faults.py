"""Kills, failing disks and damaged checkpoints: no hang, no lost work, no half-written result."""

import os
import random
import shutil
import signal
import subprocess

import pytest

from sweep_support import ENDLESS, MIXED, assert_identical, datasets, faults, status_of

# Two tiles of stable points: few operations, and each run takes only its start.
TINY = """
sweep:
  L_g: {from: 0.1 mH, to: 0.9 mH, points: 32}
output: {datasets: [operating_point_growth_rate]}
"""
SWEEP = "sweep", "study.yaml", "-o", "out.h5"


def traced_run(oscmap, *arguments, ranks=None, **settings):
    """The writes, syncs and renames of an unbroken run, and its datasets."""
    trace = oscmap.folder / "trace.txt"
    oscmap(*arguments, ranks=ranks, env=faults(oscmap, trace=trace, **settings))
    operations = trace.read_text().splitlines()
    expected = datasets(oscmap.folder / "out.h5")
    trace.unlink()
    (oscmap.folder / "out.h5").unlink()
    return operations, expected


def assert_recovers(oscmap, expected, ranks=None):
    """Returns what the rerun said."""
    output = oscmap.folder / "out.h5"
    if output.exists():
        assert_identical(output, expected)
    run = oscmap(*SWEEP, ranks=ranks)
    assert_identical(output, expected)
    assert sorted(os.listdir(oscmap.folder)) == ["out.h5", "study.yaml"]
    output.unlink()
    return run.stdout + run.stderr


@pytest.mark.parametrize("kind", ["error", "full", "9"])
def test_every_write_sync_and_rename_may_go_wrong(oscmap, write_study, kind):
    write_study(TINY)
    arguments = *SWEEP, "--checkpoint-interval=0"
    operations, expected = traced_run(oscmap, *arguments)
    assert {line.split()[0] for line in operations} >= {"write", "sync", "rename"}
    for number in range(1, len(operations) + 1):
        run = oscmap(*arguments, env=faults(oscmap, at=number, kind=kind), status=None, timeout=60)
        context = f"{number}: {operations[number - 1]}\n{run.stderr}"
        if kind == "9":
            assert run.returncode == -signal.SIGKILL, context
        else:
            assert run.returncode == 1, context
            assert ("No space left" if kind == "full" else "Input/output") in run.stderr, context
            assert not list(oscmap.folder.rglob("*.tmp")), context
        # A tile takes two writes: its data, then its header.
        log_writes = [line for line in operations[:number - 1] if line.endswith(".log")]
        saved = 16 * (sum(line.startswith("write") for line in log_writes) // 2)
        said = assert_recovers(oscmap, expected)
        assert not saved or f"after {saved} " in said or "already complete" in said, context


def test_a_disk_that_fills_during_a_merge_leaves_the_parts_and_no_result(oscmap, write_study):
    write_study(TINY)
    for index in range(2):
        oscmap("sweep", "study.yaml", "-o", f"{index}.h5", f"--part={index}/2")
    arguments = "merge", "0.h5", "1.h5", "-o", "out.h5"
    operations, _ = traced_run(oscmap, *arguments)
    for number in range(4, len(operations), 3):
        run = oscmap(*arguments, env=faults(oscmap, at=number, kind="full"), status=1)
        assert "No space left" in run.stderr
        assert sorted(os.listdir(oscmap.folder)) == ["0.h5", "1.h5", "study.yaml"]


def test_ranks_killed_at_seeded_moments(oscmap, write_study):
    write_study(MIXED)
    operations, expected = traced_run(oscmap, *SWEEP, ranks=2, rank=0)
    seeded = random.Random(6)
    in_final_write = len(operations) - seeded.randrange(30, 200)
    # Each worker is given a first tile, so it gets as far as its second write.
    for moment in ({"rank": 1, "at": 1}, {"rank": 2, "at": 2}, {"at": 2},
                   {"rank": 0, "at": seeded.randrange(8, 20)}, {"rank": 0, "at": in_final_write}):
        run = oscmap(*SWEEP, ranks=3, env=faults(oscmap, kind=9, **moment), status=None, timeout=60)
        assert run.returncode == 128 + signal.SIGKILL, run.stderr
        assert not (oscmap.folder / "out.h5").exists()
        assert_recovers(oscmap, expected)


def test_a_full_disk_on_one_rank_stops_them_all(oscmap, write_study):
    write_study(ENDLESS)
    run = oscmap(*SWEEP, "--checkpoint-interval=0", ranks=2, status=1, timeout=60,
                 env=faults(oscmap, rank=1, at=3, kind="full"))
    assert "rank 1 on" in run.stderr and "No space left" in run.stderr
    assert status_of(oscmap, "out.h5")["points_done"] > 0


def test_an_exception_in_one_ranks_solver_stops_them_all(oscmap, write_study):
    write_study(ENDLESS)
    third_rank = ":", "-n", 1, oscmap.path, *SWEEP, "-snes_type", "nonsense"
    run = oscmap(*SWEEP, *third_rank, ranks=2, status=None, timeout=60)
    assert run.returncode in (1, 2) and "nonsense" in run.stderr
    assert not (oscmap.folder / "out.h5").exists()


def cut_in_half(path):
    os.truncate(path, path.stat().st_size // 2)


def flip_a_bit(path, offset):
    content = bytearray(path.read_bytes())
    content[offset] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("name, spoil", [
    ("tiles-0.log", lambda path: os.truncate(path, path.stat().st_size - 100)),
    ("tiles-0.log", lambda path: flip_a_bit(path, 20)),
    ("tiles-0.log", lambda path: flip_a_bit(path, 900)),
    ("study.h5", cut_in_half),
], ids=["truncated", "header", "data", "manifest"])
def test_a_damaged_checkpoint_is_named_and_its_loss_redone(oscmap, write_study, name, spoil):
    write_study(MIXED)
    operations, expected = traced_run(oscmap, *SWEEP)
    oscmap(*SWEEP, env=faults(oscmap, at=len(operations) - 5, kind=9), status=-signal.SIGKILL)
    spoil(oscmap.folder / "out.h5.parts" / name)
    run = oscmap(*SWEEP, status=0 if name == "study.h5" else 75)
    assert f"'out.h5.parts/{name}' is truncated or damaged" in run.stderr
    assert status_of(oscmap, "out.h5")["points_done"] >= 132 - 11
    oscmap(*SWEEP)
    assert_identical(oscmap.folder / "out.h5", expected)


def test_work_without_its_manifest_is_not_taken_for_another_studys(oscmap, write_study):
    write_study(TINY)
    oscmap(*SWEEP, "--time-limit=0", status=75)
    (oscmap.folder / "out.h5").unlink()
    cut_in_half(oscmap.folder / "out.h5.parts/study.h5")
    assert "not of this study" in oscmap(*SWEEP, "--set=kp_pll=4", status=2).stderr


@pytest.mark.parametrize("options, cause", [("size=200k", "No space left"), ("ro", "Read-only")])
def test_a_real_file_system_that_is_full_or_read_only(oscmap, write_study, options, cause):
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode != 0:
        pytest.skip("mounting needs a private namespace")
    write_study(MIXED)
    (oscmap.folder / "disk").mkdir()
    script = 'mount -t tmpfs -o "$1" tmpfs disk; "$0" sweep study.yaml -o disk/o; echo $?; ls disk'
    run = subprocess.run([*private, "sh", "-c", script, oscmap.path, options], cwd=oscmap.folder,
                         capture_output=True, text=True, timeout=60)
    assert cause in run.stderr
    assert run.stdout.split() == (["1"] if options == "ro" else ["1", "o.parts"])

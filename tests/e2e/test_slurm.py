"""The job scripts, on a real two-node SLURM in a network namespace that has only loopback."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from sweep_support import (ENDLESS, MIXED, assert_identical, datasets, faults, has_saved,
                           status_of, wait_until)


class Cluster:
    def __init__(self, namespace, environment):
        self.enter = ["nsenter", f"--net=/proc/{namespace}/ns/net"]
        self.environment = environment

    def __call__(self, *command, cwd=None, status=0):
        run = subprocess.run([*self.enter, *map(str, command)], cwd=cwd, env=self.environment,
                             capture_output=True, text=True, timeout=120)
        assert run.returncode == status, run.stderr
        return run.stdout

    def wait_for(self, job, folder):
        """The job's fields, once it has left the queue, and all logs."""
        wait_until(lambda: job not in self("squeue", "-h", "-o", "%F").split(), seconds=240)
        fields = dict(re.findall(r"(\w+)=(\S*)", self("scontrol", "show", "job", job)))
        return fields, "".join(log.read_text() for log in sorted(folder.glob("slurm-*.out")))


@pytest.fixture(scope="module")
def slurm(source_dir, build_dir):
    if os.geteuid() != 0 or not shutil.which("slurmctld", path=os.environ["PATH"] + ":/usr/sbin"):
        pytest.skip("needs root and SLURM's daemons")
    if subprocess.run(["unshare", "--net", "true"]).returncode != 0:
        pytest.skip("needs a private network namespace")
    # glibc resolves no IPv4 name while 127.0.0.1 is the only address, hence a second one.
    loopback = "ip link set lo up && ip address add 127.0.0.2/8 dev lo"
    # It holds the namespace open until its input is closed.
    holder = ["unshare", "--net", "sh", "-c", f"{loopback} && echo up && exec cat"]
    with subprocess.Popen(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as namespace:
        assert namespace.stdout.readline() == b"up\n"
        cluster = Cluster(namespace.pid, {
            **os.environ,
            "OSCMAP": str(build_dir / "oscmap"),
            "LOCAL_SLURM_CRED_EXPIRE": "5",
            "OMPI_MCA_mpi_yield_when_idle": "1",
            "OMPI_MCA_pml": "ob1",
        })
        script = source_dir / "tests/slurm/local-slurm"
        with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as folder:
            exports = cluster(script, "start", folder)
            cluster.environment.update(re.findall(r"(\w+)=(\S+)", exports))
            yield cluster
            cluster(script, "stop", folder)


@pytest.fixture
def folder(tmp_path, source_dir):
    """A working folder with the scripts and a study; every path has a space."""
    path = tmp_path / "my maps"
    shutil.copytree(source_dir / "job-scripts", path / "job scripts")
    (path / "a study.yaml").write_text(MIXED)
    return path


@pytest.fixture(scope="module")
def expected(module_oscmap):
    (module_oscmap.folder / "study.yaml").write_text(MIXED)
    module_oscmap("sweep", "study.yaml", "-o", "out.h5")
    return datasets(module_oscmap.folder / "out.h5")


def submit(slurm, folder, *kind, options=(), status=0):
    return slurm(Path("job scripts/submit"), *kind, "a study.yaml", "a map.h5", *options,
                 cwd=folder, status=status).split()


def test_a_job_on_two_nodes(slurm, folder, expected):
    job = slurm("sbatch", "--parsable", "--nodes=2", "--ntasks-per-node=2",
                "job scripts/sweep.sbatch", "a study.yaml", "a map.h5", cwd=folder).strip()
    fields, log = slurm.wait_for(job, folder)
    assert (fields["JobState"], fields["NumNodes"]) == ("COMPLETED", "2"), log
    assert "on 4 ranks" in log
    assert_identical(folder / "a map.h5", expected)


def test_the_merge_waits_for_a_share_that_requeues_itself(oscmap, slurm, folder):
    # With no time at all, a run solves one tile; the first share has two of the three.
    (folder / "a study.yaml").write_text("sweep: {L_g: {from: 1 mH, to: 1.5 mH, points: 48}}")
    _, merge = submit(slurm, folder, "array", 2, options=["--time-limit=0"])
    fields, log = slurm.wait_for(merge, folder)
    assert fields["JobState"] == "COMPLETED" and "Resuming" in log, log
    oscmap("sweep", folder / "a study.yaml", "-o", "unbroken.h5")
    assert_identical(folder / "a map.h5", datasets(oscmap.folder / "unbroken.h5"))


def test_a_job_that_loses_a_rank_ends_and_can_be_submitted_again(oscmap, slurm, folder, expected):
    kill = ",".join(map("=".join, faults(oscmap, rank=1, at=1, kind=9).items()))
    for export, state in (f"ALL,{kill}", "FAILED"), ("ALL", "COMPLETED"):
        job, = submit(slurm, folder, "--ntasks-per-node=1", f"--export={export}", "sweep")
        fields, log = slurm.wait_for(job, folder)
        assert fields["JobState"] == state, log
    assert_identical(folder / "a map.h5", expected)


def test_a_failed_share_is_named_by_the_merge(slurm, folder):
    (folder / "a map.h5.shares").mkdir()
    (folder / "a map.h5.shares/part-1-of-2.h5").write_text("in the way")
    _, merge = submit(slurm, folder, "array", 2)
    fields, log = slurm.wait_for(merge, folder)
    assert fields["JobState"] == "FAILED" and "missing: part 1 of 2" in log


def test_a_job_that_stops_in_time_requeues_itself_until_it_is_complete(slurm, folder):
    # With no time at all, each run solves one of the two tiles. And --force must act only once.
    (folder / "a study.yaml").write_text("sweep: {L_g: {from: 1 mH, to: 1.5 mH, points: 32}}")
    job, = submit(slurm, folder, "--nodes=1", "--ntasks-per-node=1", "requeue",
                  options=["--time-limit", "0", "--force"])
    fields, log = slurm.wait_for(job, folder)
    assert (fields["JobState"], fields["Restarts"]) == ("COMPLETED", "1"), log
    assert "Stopped by the time limit" in log and "Resuming after 16 of 32" in log
    assert (datasets(folder / "a map.h5")["regime"] == 3).all()


def test_the_warning_signal_saves_and_requeues_but_a_cancel_does_not(oscmap, slurm, folder):
    (folder / "a study.yaml").write_text(ENDLESS)
    job, = submit(slurm, folder, "--ntasks-per-node=1", "requeue",
                  options=["--checkpoint-interval=0"])
    log = folder / f"slurm-{job}.out"
    wait_until(lambda: has_saved(folder / "a map.h5.parts"))
    slurm("scancel", "--signal=USR1", "--batch", job)
    wait_until(lambda: "Resuming" in log.read_text())
    assert "Stopped by SIGUSR1" in log.read_text()
    assert datasets(folder / "a map.h5")["regime"].any()
    slurm("scancel", job)
    fields, _ = slurm.wait_for(job, folder)
    assert (fields["JobState"], fields["Restarts"]) == ("CANCELLED", "1")
    assert status_of(oscmap, folder / "a map.h5")["state"] == "stopped"


def test_a_bad_study_is_refused_before_it_is_queued(slurm, folder):
    assert submit(slurm, folder, "sweep", options=["--set", "Lg=1mH"], status=2) == []

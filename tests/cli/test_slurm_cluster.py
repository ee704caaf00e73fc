"""The manual's job script, on a real Slurm of two nodes."""

import os
import re
import sys
from pathlib import Path

import pytest

from cli.awr_output import said
from cli.batch_cases import python, results, write_case
from support import slurm
from support.processes import AWR, ROOT, run

pytestmark = pytest.mark.timeout(600)
ENVIRONMENT = {
    "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    "OMP_NUM_THREADS": "1",
    "OMPI_MCA_if_base_do_not_resolve": "1",  # Only Slurm knows the nodes' names.
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "OMPI_MCA_mpi_yield_when_idle": "1",  # The nodes share their cores.
}


@pytest.fixture(scope="module")
def cluster():
    if missing := slurm.missing():
        pytest.skip(f"no {', '.join(missing)}: run scripts/system-packages slurm")
    with slurm.cluster() as started:
        yield started


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    program = tmp_path_factory.mktemp("compiled") / "solver"
    source = ROOT / "tests/embedded/clients/solver.c"
    run([*AWR, "exec", "--", "mpicc", source, "-lprecice", "-o", program], timeout=300)
    return [program, "A", "find"]


@pytest.fixture(scope="module", autouse=True)
def long_job(cluster, compiled, tmp_path_factory):
    """It would sleep for two minutes, and does so while the other tests run."""
    case = write_case(tmp_path_factory.mktemp("long"), compiled, python("B", "slow"), (2, 2))
    return case, submit(cluster, case, "--time=1", "--ntasks-per-node=2")


def submit(cluster, case, *options):
    manual = (ROOT / "docs/running.md").read_text()
    (script,) = re.findall(r"```sh\n(#!/bin/bash\n#SBATCH.*?)```", manual, re.DOTALL)
    (case / "job.sh").write_text(script)
    return cluster.submit(case / "job.sh", *options, env=ENVIRONMENT)


def outcome(cluster, case, job):
    log = case / f"slurm-{job}.out"
    try:
        facts = cluster.await_end(job, timeout=400)
    finally:
        print(log.read_text() if log.exists() else "The job has not started.")
    return facts["JobState"], int(facts["Restarts"]), log.read_text()


def test_a_failed_run_is_not_requeued_though_it_has_made_progress(cluster, tmp_path):
    write_case(tmp_path, python("A"), python("B", "fails"), every=1)
    job = submit(cluster, tmp_path, "--ntasks-per-node=1")
    state, restarts, output = outcome(cluster, tmp_path, job)
    assert (state, restarts) == ("FAILED", 0)
    assert "MemoryError" in output
    assert (tmp_path / "points/window-1/B/rank-0/awr-manifest.json").exists()


@pytest.mark.parametrize(
    ("m2n", "ranks", "nodes"),
    [("sockets", (3, 1), ["node1", "node1", "node2", "node2"]), ("mpi", (1, 1), ["node1"] * 2)],
)
def test_the_ranks_fill_the_nodes_in_order(cluster, tmp_path, m2n, ranks, nodes):
    write_case(tmp_path, python("A"), python("B"), ranks, m2n=m2n)
    job = submit(cluster, tmp_path, "--ntasks-per-node=2")
    state, restarts, output = outcome(cluster, tmp_path, job)
    assert (state, restarts) == ("COMPLETED", 0)
    assert [node for _, node in sorted(re.findall(r"(\S+) +\| on (\S+)", output))] == nodes
    assert "uses sockets" not in output


def test_a_job_is_stopped_by_its_time_limit_and_resumes_to_the_bits_of_an_unbroken_run(
    cluster, compiled, long_job, tmp_path
):
    write_case(tmp_path, compiled, python("B"), (2, 2))
    unbroken = run([*AWR, "run", tmp_path], env=ENVIRONMENT, timeout=200).stdout
    case, job = long_job
    state, restarts, output = outcome(cluster, case, job)
    assert state == "COMPLETED"
    assert restarts >= 1

    stops = re.findall(r"out of time: \d+ iterations, window (\d+)/128", output)
    assert len(stops) == restarts
    assert re.findall(r"Resuming after window (\d+)", output) == stops
    assert f"A resumes at {int(stops[0]) / 64:g}" in output
    assert set(re.findall(r"\| on (\S+)", output)) == {"node2"}
    assert said(output, "check") == ["checked"]

    assert len(results(unbroken)) == 12
    assert results(output) == results(unbroken)
    logs = {log.name: log.read_text() for log in tmp_path.glob("precice-*.log")}
    assert "precice-A-iterations.log" in logs
    assert {log.name: log.read_text() for log in case.glob("precice-*.log")} == logs
    assert not list(case.glob(".awr-meeting-*"))

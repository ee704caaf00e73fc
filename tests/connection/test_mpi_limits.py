"""MPICH's context ids, and MPIs whose one-sided sends wait for the receiver."""

import shlex
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from support.configs import write_config
from support.hosts import INTERFACE, Hosts
from support.processes import MPIRUN, ROOT, run

AS_TWO_HOSTS = {"MPIR_CVAR_NOLOCAL": "1"}
SOLVER = [sys.executable, ROOT / "tests/support/rank_solver.py"]
WARNING = "only once the receiver calls MPI"


@pytest.fixture(scope="module")
def under_mpich(tmp_path_factory):
    """The extension is built for Open MPI, so a small program gets the transport for MPICH."""
    folder = tmp_path_factory.mktemp("mpich")
    parts = ("rma", "mpi_pair", "mpi_window", "progress")
    sources = [*(f"transport/{part}.cpp" for part in parts), "exchange/link.cpp"]
    sources.append(Path(__file__).with_name("mpich_links.cpp"))
    (folder / "all.cpp").write_text("".join(f'#include "{source}"\n' for source in sources))
    run(["mpicxx.mpich", "-std=c++17", "-I", ROOT / "native", "all.cpp", "-o", "links"], folder)
    return lambda task, env: run(["mpiexec.hydra", "-n", 2, "./links", task], folder, env).stdout


@pytest.mark.parametrize("env", [{}, AS_TWO_HOSTS], ids=["one host", "two hosts"])
def test_a_link_holds_two_context_ids_until_it_is_closed_and_the_lack_is_named(under_mpich, env):
    lines = [line for line in under_mpich("exhaust", env).splitlines() if " links, then" in line]
    assert len(lines) == 4  # Both ranks, before and after all links were closed.
    for line in lines:
        # The program has left twelve ids, and making a link takes a third for a moment.
        assert line.startswith("5 distinct links")
        assert "out of context ids" in line
        assert "<m2n:sockets>" in line


@pytest.mark.parametrize(
    ("env", "finding"),
    [
        ({}, "pass"),
        (AS_TWO_HOSTS, "block"),
        (AS_TWO_HOSTS | {"MPIR_CVAR_ASYNC_PROGRESS": "1"}, "pass"),
    ],
    ids=["one host", "two hosts", "with the cure"],
)
def test_mpichs_blocking_sends_are_found_by_both_ranks(under_mpich, env, finding):
    assert under_mpich("send", env).count(f"sends {finding}") == 2


def test_open_mpi_over_tcp_draws_one_warning_and_the_run_goes_on(tmp_path):
    write_config(tmp_path, m2n="mpi")
    with ExitStack() as stack:
        hosts = Hosts(stack)
        agent = tmp_path / "agent"
        there = hosts.on(1, "unshare", "--uts", "sh", "-c")
        agent.write_text(f'#!/bin/sh\nshift\nexec {shlex.join(map(str, there))} "hostname b; $*"\n')
        agent.chmod(0o755)
        settings = {
            "plm_rsh_agent": str(agent),
            "osc": "sm,pt2pt",
            "btl": "self,vader,tcp",
            "btl_tcp_if_include": INTERFACE,
            "oob_tcp_if_include": INTERFACE,
        }
        job = [*MPIRUN, "--allow-run-as-root", "--host", "192.0.2.1:2", "-n", 2, *SOLVER, "A"]
        job += [":", "--host", "192.0.2.2:2", "-n", 2, *SOLVER, "B"]
        env = {f"OMPI_MCA_{name}": value for name, value in settings.items()}
        env["MPI4PY_RC_THREAD_LEVEL"] = "serialized"  # pt2pt refuses more.
        output = run(hosts.on(0, *job), tmp_path, env).stdout
    assert output.count("ends with") == 4
    assert output.count(WARNING) == 1, output
    assert "<m2n:sockets" in output


def test_on_one_host_there_is_no_warning_even_over_tcp(tmp_path):
    write_config(tmp_path, m2n="mpi")
    job = [*MPIRUN, "--mca", "btl", "self,tcp", "-n", 1, *SOLVER, "A", ":", "-n", 1, *SOLVER, "B"]
    output = run(job, tmp_path).stdout
    assert output.count("ends with") == 2
    assert WARNING not in output

"""<m2n:mpi> in a world of which some ranks make no participant."""

import numpy as np
import pytest

from awr_coupling.connection.name_service import as_runs
from support.configs import write_config
from support.processes import MPIRUN, Started, run
from support.scripts import solver

SOCKETS = "uses sockets"


def job(folder, names, place="own.rank, own.size, own"):
    """Each letter is a rank, and "-" is an idle one, which goes ahead into a collective."""
    body = f"""
        world = MPI.COMM_WORLD
        name = name[world.rank + 1]
        own = world.Split(ord(name), -world.rank)
        if name != "-":
            with awr.Participant(name, CONFIG, {place}) as p:
                side = Side(p, name, [(own.rank, 0)]).start()
                side.run_out([ord(name)])
                sys.stdout.write(f"{{name}} reads {{chr(int(side.read(0)[0]))}}\\n")
        assert world.Dup().allreduce(1) == world.size
    """
    command = solver(folder, body, "from mpi4py import MPI")
    return [*MPIRUN, "-n", len(names), *command, f"={names}"]


def assert_coupled(output, names):
    assert output.count("A reads B") == names.count("A"), output
    assert output.count("B reads A") == names.count("B"), output


@pytest.mark.parametrize(
    ("names", "place", "sockets"),
    [
        ("A-BA", "own.rank, own.size, own", False),
        ("AB-", "own.rank, own.size", True),
        ("AB", "own.rank, own.size", False),
        ("AB", "*((0, 1, own) if name == 'A' else ())", False),
    ],
)
def test_they_couple_and_leave_the_world_to_the_solver(tmp_path, names, place, sockets):
    write_config(tmp_path, m2n="mpi")
    output = run(job(tmp_path, names, place), tmp_path).stdout
    assert_coupled(output, names)
    assert (SOCKETS in output) == sockets


def test_two_worlds_that_both_have_idle_ranks_couple_over_sockets(tmp_path):
    write_config(tmp_path, m2n="mpi")
    first, second = job(tmp_path, "A-"), job(tmp_path, "-B")
    with Started(first, tmp_path) as a:
        output = run(second, tmp_path).stdout + a.finish().stdout
    assert_coupled(output, "AB")
    assert SOCKETS in output
    assert not list(tmp_path.glob(".awr*"))


def test_two_ranks_that_each_claim_to_be_alone_end_the_job(tmp_path):
    write_config(tmp_path, m2n="mpi")
    result = run(job(tmp_path, "AAB", "0, 1"), tmp_path, check=False)
    assert result.returncode != 0
    assert "is its rank 0 of 1" in result.stdout or "Two processes are rank 0" in result.stdout


def test_any_order_of_ranks_is_published_whole_and_a_regular_one_briefly():
    for seed in range(50):
        ranks = np.random.default_rng(seed).permutation(9)[: 1 + seed % 9].tolist()
        assert [rank for each in as_runs(ranks) for rank in range(*each)] == ranks
    assert as_runs(range(999, 0, -2)) == [[999, -1, -2]]

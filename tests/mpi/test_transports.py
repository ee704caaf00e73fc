"""Both transports between two processes: `mpirun -n 2 python -m pytest --with-mpi tests/mpi`."""

import os

import numpy as np
import pytest

import awr_coupling as awr
from support import model
from support.configs import (
    ASYNCHRONOUS,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    UNTIL_CONVERGED,
    constant,
    iterations,
    variable,
    write_config,
)
from support.pairs import Side
from support.processes import wait_until

pytestmark = pytest.mark.mpi(min_size=2)


class Rank:
    """This process's part in a test."""

    def __init__(self, folder, m2n):
        from mpi4py import MPI

        self.world = MPI.COMM_WORLD
        self.name = "AB"[self.world.rank]
        self.folder = folder
        self._m2n = m2n

    def participant(self, *arguments, comm=None, **options):
        name = f"{self.name}.xml"
        config = write_config(self.folder, *arguments, m2n=self._m2n, name=name, **options)
        return awr.Participant(self.name, config, communicator=comm)

    def run(self, solve, *arguments, **options):
        with self.participant(*arguments, **options) as p:
            return solve(p)


@pytest.fixture(params=["mpi", "sockets"])
def rank(request, mpi_tmp_path):
    return Rank(mpi_tmp_path, request.param)


def line(count):
    return np.column_stack([np.arange(count), np.zeros(count)])


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI, ASYNCHRONOUS])
@pytest.mark.parametrize("vertices", [1, 100_000])  # The second overflows every buffer.
def test_advance_returns_while_the_peer_is_busy_outside_the_library(rank, scheme, vertices):
    busy, sent = rank.folder / "busy", rank.folder / "sent"
    with rank.participant(scheme, iterations(2)) as p:
        side = Side(p, rank.name, line(vertices)).start(np.zeros(vertices))
        if rank.name == "A":
            wait_until(busy.exists)
            for step in range(1, 32):
                side.step(1 / 32, np.full(vertices, step))
            sent.touch()
            side.step(1 / 32, np.full(vertices, 32))
        else:
            busy.touch()
            wait_until(sent.exists)  # It calls neither the library nor MPI until A is through.
            side.step(1, np.zeros(vertices))
            if scheme != PIPELINED:  # The second iteration sees all of the first.
                assert [side.read(step / 32)[-1] for step in range(1, 32)] == [*range(1, 32)]
        side.run_out(np.full(vertices, 32))
        assert p.get_last_iteration().iteration == 2


def test_the_second_participant_trails_the_first_by_one_step(rank):
    with rank.participant(PIPELINED, iterations(1)) as p:
        side = Side(p, rank.name).start()
        for step in range(1, 5):
            seen = rank.folder / f"seen-{step}"
            if rank.name == "B":
                assert side.read(0.25) == step
                seen.touch()
            side.step(0.25, [step])
            wait_until(seen.exists)  # So A cannot be further on when B's read returns.


@pytest.mark.parametrize(
    ("scheme", "relaxation"),
    [(PIPELINED, ""), (JACOBI, ""), (ASYNCHRONOUS, ""), (ASYNCHRONOUS, variable(1, 1, 1))],
)
@pytest.mark.parametrize(("vertices", "steps"), [(3, 1024), (50_001, 16)])
def test_no_time_point_is_torn_or_stale(rank, scheme, relaxation, vertices, steps):
    # Every value of a time point tells its window, iteration, step and vertex.
    windows, rounds = 3, 6
    index = np.arange(vertices)
    chance = np.random.default_rng(rank.world.rank)
    lags = (
        {0, 1}
        if scheme == ASYNCHRONOUS
        else {0}
        if (scheme, rank.name) == (PIPELINED, "B")
        else {1}
    )

    def payload(window, iteration, step):
        if iteration < 0:  # The first guess is the previous window's end.
            return payload(window - 1, rounds - 1, steps) if window else index * 0.0
        return ((window * rounds + iteration) * (steps + 1) + step) * 1e6 + index

    with rank.participant(scheme, iterations(rounds) + relaxation, end=windows) as p:
        side = Side(p, rank.name, line(vertices)).start(payload(0, -1, 0))
        for window, iteration, step in np.ndindex(windows, rounds, steps):
            seen = side.read(1 / steps)
            allowed = [payload(window, iteration - lag, step + 1) for lag in lags]
            # The first guess has no inner time points for a read to land on.
            if iteration > 0 or scheme != ASYNCHRONOUS:
                assert any(np.array_equal(seen, values) for values in allowed), (window, iteration)
            if chance.random() < 0.1:
                os.sched_yield()
                chance.random(int(chance.integers(50_000)))
            side.step(1 / steps, payload(window, iteration, step + 1))
        assert not p.is_coupling_ongoing()


def test_pipelining_changes_no_bit(rank):
    solve = model.solver(rank.name, 1 / 30 if rank.name == "A" else 1 / 47)
    pipelined, plain = (
        rank.run(solve, scheme, UNTIL_CONVERGED + constant(0.8), window=0.5)
        for scheme in (PIPELINED, GAUSS_SEIDEL)
    )
    np.testing.assert_array_equal(pipelined.iterates, plain.iterates)


@pytest.mark.parametrize("relaxation", [constant(0.9), variable(0.8, 1, 0.9)])
def test_the_asynchronous_scheme_reaches_the_monolithic_solution(rank, relaxation):
    steps, side = (150, 211), rank.world.rank
    solve = model.solver(rank.name, 1 / steps[side])
    history = rank.run(solve, ASYNCHRONOUS, UNTIL_CONVERGED + relaxation)
    np.testing.assert_allclose(history.iterates[-1], model.monolithic(steps)[side], atol=1e-10)
    assert len(set(rank.world.allgather(history.last))) == 1


def test_a_solvers_own_collectives_work_on_its_communicator(rank):
    with rank.participant(JACOBI, iterations(1)) as p:
        side = Side(p, rank.name).start()
        for _ in range(3 if rank.name == "A" else 1):
            assert p.comm.allgather(rank.name) == [rank.name]
        side.run_out()


def test_a_communicator_that_is_passed_in_is_used(rank):
    own = rank.world.Split(rank.world.rank)
    with rank.participant(JACOBI, iterations(1), comm=own) as p:
        Side(p, rank.name).start().run_out()
        assert p.comm is own


def test_a_failure_reaches_the_peer(rank):
    def solve(p):
        side = Side(p, rank.name).start()
        if rank.name == "A":
            raise ArithmeticError("negative density")
        side.run_out()

    with pytest.raises(ArithmeticError if rank.name == "A" else awr.PeerError, match="density"):
        rank.run(solve, JACOBI)


def test_the_worlds_rank_and_size_are_refused_on_both_sides(mpi_tmp_path):
    rank = Rank(mpi_tmp_path, "mpi")
    with pytest.raises(awr.UsageError, match='"A" was given rank 0 of 2, but has 1 of the ranks'):
        rank.participant(comm=rank.world)

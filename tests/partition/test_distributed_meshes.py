"""Vertices shared out among ranks in awkward ways, and what the ranks see of the peer."""

import threading
import time

import numpy as np
import pytest

from support.configs import (
    ASYNCHRONOUS,
    PIPELINED,
    SCHEMES,
    constant,
    iterations,
    variable,
    write_config,
)
from support.pairs import Side
from support.ranks import couple_ranks
from support.reactor import CONVERGED, quasi_newton, react, reactor_config

CHANCE = np.random.default_rng(5)
SOURCE, TARGET, VALUES = CHANCE.random((40, 2)), CHANCE.random((25, 2)), CHANCE.random((40, 2))
DISTANCES = np.linalg.norm(SOURCE[:, None] - TARGET, axis=2)
# B has both mappings: A's data are mapped on reading, and its own on writing.
from_either_side = pytest.mark.parametrize("sender", "AB")


def carry(folder, sender, sources, values, targets, **options):
    """Send `values` once, and return what each rank reads. The arrays have an entry a rank."""

    def solve(p, name, comm):
        points = (sources if name == sender else targets)[comm.rank]
        own = values[comm.rank] if name == sender else np.zeros((len(points), 2))
        side = Side(p, name, points).start(own)
        seen = side.read(1)
        side.run_out(own)
        return seen

    config = write_config(folder, PIPELINED, iterations(1), kind="vector", first=sender, **options)
    sizes = (len(sources), len(targets))
    a, b = couple_ranks(config, solve, sizes if sender == "A" else sizes[::-1])
    return b if sender == "A" else a


@from_either_side
@pytest.mark.parametrize("nothing", [[], np.empty((0, 2))], ids=["list", "array"])
@pytest.mark.parametrize("empty", [0, 2])
def test_a_rank_without_vertices_changes_nothing(tmp_path, sender, nothing, empty):
    def parts(array):
        halves = np.array_split(array, 2)
        halves.insert(empty, nothing)
        return halves

    seen = carry(tmp_path, sender, parts(SOURCE), parts(VALUES), parts(TARGET))
    assert seen[empty].shape == (0, 2)
    np.testing.assert_array_equal(np.concatenate(seen), VALUES[DISTANCES.argmin(axis=0)])


@pytest.mark.parametrize(
    ("scheme", "acceleration"),
    [(PIPELINED, quasi_newton()), *((scheme, constant(0.9)) for scheme in SCHEMES[2:])],
    ids=["pipelined-ILS", "Jacobi", "asynchronous"],
)
def test_ranks_without_vertices_iterate_to_the_serial_result(tmp_path, scheme, acceleration):
    config = reactor_config(tmp_path, scheme, CONVERGED + acceleration, windows=2, every=None)

    def final_values(sizes):
        a, _ = couple_ranks(config, lambda *rank: react(*rank, vertices=2), sizes)
        return np.concatenate([solver.history[-1, 2:] for solver in a])

    limit = 1e-7 if scheme == ASYNCHRONOUS else 1e-12
    np.testing.assert_allclose(final_values((3, 4)), final_values((1, 1)), rtol=limit)


@from_either_side
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_conservative_mapping_keeps_the_total(tmp_path, sender, ranks):
    parts = (np.array_split(array, ranks) for array in (SOURCE, VALUES, TARGET))
    seen = np.concatenate(carry(tmp_path, sender, *parts, constraint="conservative"))
    expected = np.zeros_like(TARGET)
    np.add.at(expected, DISTANCES.argmin(axis=1), VALUES)
    np.testing.assert_allclose(seen, expected, rtol=1e-14)
    np.testing.assert_allclose(seen.sum(axis=0), VALUES.sum(axis=0), rtol=1e-14)


OVERLAPPING = [np.array([[0.0, 0], [1, 0]]), np.array([[1.0, 0], [2, 0]])]


@from_either_side
def test_both_ranks_that_give_a_vertex_read_its_value(tmp_path, sender):
    values = [points + 5 for points in OVERLAPPING]
    seen = carry(tmp_path, sender, OVERLAPPING, values, OVERLAPPING[::-1])
    np.testing.assert_array_equal(seen, values[::-1])


@from_either_side
def test_the_loads_of_two_ranks_on_one_vertex_add_up_and_arrive_once(tmp_path, sender):
    values = [np.array([[1.0, 0], [2, 0]]), np.array([[4.0, 0], [8, 0]])]
    seen = carry(tmp_path, sender, OVERLAPPING, values, OVERLAPPING, constraint="conservative")
    first, second = (part[:, 0] for part in seen)
    assert (first[0], first[1] + second[0], second[1]) == (1, 6, 8)


@pytest.mark.parametrize("relaxation", ["", variable(1, 1, 1)], ids=["constant", "variable"])
def test_all_ranks_see_one_snapshot(tmp_path, relaxation):
    # A's ranks write the number of the iteration. Each rank of B has vertices of only one of them,
    # so that, left to itself, it would see that one's progress.
    rounds, steps = 12, 16
    head_start = [threading.Event() for _ in range(rounds)]

    def solve(p, name, comm):
        points = {"A": [[(0, 0), (1, 0)], [(2, 0)]], "B": [[(0, 0)], [(1, 0)], [(2, 0)]]}
        own = points[name][comm.rank]
        side, seen = Side(p, name, own).start([0] * len(own)), []
        chance = np.random.default_rng([ord(name), comm.rank])
        for iteration, step in np.ndindex(rounds, steps):
            if name == "AB"[iteration % 2] and step == 4:
                head_start[iteration].set()
            elif name != "AB"[iteration % 2] and step == 0:
                assert head_start[iteration].wait(60)
            time.sleep(chance.exponential(5e-4))
            first = side.read(1 / steps)[0]
            time.sleep(chance.exponential(2e-4))
            assert side.read(1 / steps)[0] == first
            seen.append(first - iteration)
            side.step(1 / steps, [iteration + 1] * len(own))
        return seen

    config = write_config(tmp_path, ASYNCHRONOUS, iterations(rounds) + relaxation)
    for ranks in couple_ranks(config, solve, (2, 3)):
        assert all(seen == ranks[0] for seen in ranks)
        assert set(ranks[0][steps:]) == {0, 1}  # Both the last iterate and the new one were seen.

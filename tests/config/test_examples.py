"""The commented examples run."""

from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from config_edits import EXAMPLES, edited

import awr_coupling as awr
from awr_coupling.config import load
from awr_coupling.config.model import SchemeKind

POINTS = [(0, y) for y in np.linspace(0, 1, 5)]
LAWS = {
    "Force": ("Displacement", lambda displacement: np.array([3, 6]) - displacement),
    "Displacement": ("Force", lambda force: force / 2),
}
EQUILIBRIUM = {"Force": (2, 4), "Displacement": (1, 2)}


def springs(p, writes):
    """Be one side of a spring at each vertex, and return the last values written."""
    ids = {mesh: p.set_mesh_vertices(mesh, POINTS) for mesh, _ in writes}
    for mesh, vertices in ids.items():
        p.set_mesh_edges(mesh, np.column_stack([vertices[:-1], vertices[1:]]))
    p.requires_initial_data()
    p.initialize()
    p.requires_reading_restart()
    values = {}
    while p.is_coupling_ongoing():
        p.requires_writing_checkpoint()
        step = min(0.05, p.get_max_time_step_size())
        for mesh, data in writes:
            reads, law = LAWS[data]
            values[mesh, data] = law(p.read_data(mesh, reads, ids[mesh], step))
            p.write_data(mesh, data, ids[mesh], values[mesh, data])
        p.advance(step)
        p.requires_reading_checkpoint()
        p.requires_writing_restart()
    return values


def test_there_is_an_example_of_each_scheme():
    kinds = {scheme.kind for file in EXAMPLES.values() for scheme in load(file).schemes}
    assert kinds == set(SchemeKind)


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_finds_the_equilibrium_of_springs(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = edited(tmp_path, example)
    participants = load(file).participants.values()

    def solve(own):
        with awr.Participant(own.name, file) as p:
            return springs(p, own.writes)

    with ThreadPool(len(participants)) as pool:  # Its threads do not keep a failed test alive.
        results = pool.map_async(solve, participants, chunksize=1).get(timeout=100)
    for values in results:
        assert values
        for (_, data), value in values.items():
            np.testing.assert_allclose(value, [EQUILIBRIUM[data]] * len(POINTS), rtol=1e-5)

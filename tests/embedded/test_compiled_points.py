"""Compiled solvers map just in time."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.pairs import Side
from support.point_configs import write_point_config
from support.threads import start

POINTS = np.array([(0.25, 0.5), (0.75, 0.125), (0.5, 0.875)])
VERTICES = np.random.default_rng(0).random((300, 2))
REFUSALS = [
    "mapAndReadData() needs 6 values",
    "mapAndReadData() needs 2 coordinates for each point",
    "writeAndMapData() was given the point (2, 0), which is outside",
]


def field(p):
    """Write the position times 1 + t, and return the loads of each window."""
    side, seen = Side(p, "A", VERTICES).start(VERTICES), []
    while p.is_coupling_ongoing():
        side.step(1, VERTICES * (2 + p.get_time()))
        seen.append(side.read(0))
    return seen


@pytest.mark.parametrize("language", ["cpp", "fortran"])
def test_loads_come_back_with_their_sum_and_moment(clients, tmp_path, monkeypatch, language):
    monkeypatch.chdir(tmp_path)
    peer = start(write_point_config(tmp_path, "rbf", kind="vector", end=2), "A", field)
    output = clients.run([clients / f"points-{language}"], tmp_path).stdout
    for factor, loads in zip((2, 3), peer.result(timeout=30), strict=True):
        assert_allclose(loads.sum(axis=0), factor * POINTS.sum(axis=0), rtol=1e-8)
        assert_allclose(VERTICES.T @ loads, factor * POINTS.T @ POINTS, rtol=1e-8)
    expected = REFUSALS if language == "cpp" else []
    for words, message in zip(expected, re.findall("refused: (.*)", output), strict=True):
        assert words in message

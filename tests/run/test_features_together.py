"""Gradients, actions, bounds and the like give the same when a run resumes, retries or remeshes."""

import sys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.configs import ASYNCHRONOUS, JACOBI, PIPELINED
from support.features import FEATURES, solve, table, write_case
from support.processes import MPIRUN, ROOT, run
from support.ranks import couple_ranks

RANKS = (2, 2)
WITH_MESHES = [feature for feature in FEATURES if feature != "just-in-time"]


def couple(folder, *case, **options):
    config = write_case(folder, *case, **options)
    return [table(ranks) for ranks in couple_ranks(config, partial(solve, folder), RANKS)]


def assert_same(results, expected):
    for rows, others in zip(results, expected, strict=True):
        assert others[:, 2].min() > 0
        assert_allclose(rows, others, rtol=1e-9)


@pytest.mark.parametrize(
    ("feature", "event"),
    [*((feature, "retry") for feature in FEATURES), *((f, "remesh retry") for f in WITH_MESHES)],
)
def test_a_resumed_run_goes_on_bit_for_bit(tmp_path, monkeypatch, feature, event):
    whole = couple(tmp_path / "whole", feature, event)
    couple(tmp_path, feature, event, end=3, tail="<restart/>")
    monkeypatch.setenv("AWR_RESUME", "1")
    for rows, others in zip(
        couple(tmp_path, feature, event, tail="<restart/>"), whole, strict=True
    ):
        assert_array_equal(rows, others[others[:, 0] > 3])


@pytest.mark.parametrize("scheme", [PIPELINED, ASYNCHRONOUS])
@pytest.mark.parametrize("feature", FEATURES)
def test_rejected_steps_leave_no_trace(tmp_path, feature, scheme):
    expected = couple(tmp_path / "short", feature, window=0.5, end=2)
    assert_same(couple(tmp_path, feature, "retry", scheme, end=2), expected)


@pytest.mark.parametrize("scheme", [JACOBI, ASYNCHRONOUS])
@pytest.mark.parametrize("feature", WITH_MESHES)
def test_ranks_that_swap_their_vertices_change_nothing(tmp_path, feature, scheme):
    assert_same(couple(tmp_path, feature, "remesh", scheme), couple(tmp_path / "fixed", feature))


@pytest.mark.parametrize("scheme", [JACOBI, ASYNCHRONOUS])
@pytest.mark.parametrize("feature", ["gradient", "areas"])
def test_a_window_with_a_remesh_may_be_a_short_one_or_fail(tmp_path, feature, scheme):
    expected = couple(tmp_path / "short", feature, window=0.5)
    assert_same(couple(tmp_path, feature, "remesh retry", scheme), expected)


def test_one_sided_mpi_gives_what_sockets_do(tmp_path):
    cases = {
        tmp_path / f"{event}-{number}": (feature, event, scheme)
        for number, scheme in enumerate((JACOBI, ASYNCHRONOUS))
        for feature, event in (
            ("gradient", "remesh retry"),
            ("just-in-time", "retry"),
            ("areas", "steady"),
        )
    }
    for folder, case in cases.items():
        write_case(folder, *case, m2n="mpi")
    a, b = (["-n", 2, sys.executable, "-m", "support.features", name, *cases] for name in "AB")
    output = run([*MPIRUN, *a, ":", *b], tmp_path, env={"PYTHONPATH": str(ROOT / "tests")}).stdout
    assert "uses sockets" not in output
    for folder, case in cases.items():
        results = [table(list(map(np.load, folder.glob(f"{name}?.npy")))) for name in "AB"]
        assert results[0][-1, 0] == (2 if "steady" in case else 4)
        assert_same(results, couple(folder, *case))

"""One implicit scheme for three participants."""

import numpy as np
import pytest

import awr_coupling as awr
from support.configs import ASYNCHRONOUS, JACOBI, constant, iterations
from support.network import (
    Scheme,
    accepted,
    attempt,
    measures,
    run,
    solver,
    until,
    values,
    write_network,
)
from support.systems import CHAIN, ROW, TRIANGLE

MULTI = "multi"
SYSTEMS = {"chain": CHAIN, "row": ROW, "triangle": TRIANGLE}


def network(folder, tag, system, children, **options):
    return write_network(folder, Scheme(tag, "ABC", system.exchanges, children, **options))


@pytest.mark.parametrize(
    ("tag", "shape", "theta"),
    [
        (MULTI, "chain", 0.6),
        (MULTI, "triangle", 1),
        (JACOBI, "row", 0.6),
        (JACOBI, "triangle", 0.6),
    ],
)
def test_each_iterate_is_jacobis(tmp_path, tag, shape, theta):
    system, counts = SYSTEMS[shape], (3, 7, 4)
    config = network(tmp_path, tag, system, iterations(5) + constant(theta))
    results = run(config, **system.solvers([1 / count for count in counts]))
    for steps, expected in zip(results, system.jacobi(counts, 5, theta), strict=True):
        np.testing.assert_allclose(values(steps), expected.ravel(), rtol=0, atol=1e-13)


@pytest.mark.parametrize("tag", [MULTI, JACOBI, ASYNCHRONOUS])
@pytest.mark.parametrize("shape", ["chain", "triangle"])
def test_the_result_is_the_monolithic_one_and_all_decide_alike(tmp_path, tag, shape):
    system = SYSTEMS[shape]
    config = network(
        tmp_path, tag, system, measures("ABC") + constant(0.9), window=0.5, end=until(1.5)
    )
    results = run(config, **system.solvers([0.1] * 3))
    np.testing.assert_allclose(
        [values(accepted(steps)) for steps in results],
        system.monolithic([0.1] * 15),
        rtol=0,
        atol=1e-11,
    )
    assert len({tuple(step.iteration for step in steps) for steps in results}) == 1


def test_the_asynchronous_scheme_reaches_jacobis_result_with_unequal_steps(tmp_path):
    counts = (3, 7, 4)
    config = network(tmp_path, ASYNCHRONOUS, ROW, measures("ABC") + constant(0.8))
    results = run(config, **ROW.solvers([1 / count for count in counts]))
    for steps, expected in zip(results, ROW.jacobi(counts, 60), strict=True):
        np.testing.assert_allclose(values(accepted(steps)), expected[-1], rtol=0, atol=1e-11)


def test_a_measure_on_data_that_one_participant_never_sees_binds_it_too(tmp_path):
    config = network(tmp_path, JACOBI, ROW, measures("A", 1e-3))

    def halving(step):
        return 0.5**step.iteration if step.name == "A" else 0.0

    results = run(config, **ROW.solvers([1] * 3, lambda step: 1 + halving(step)))
    assert [len(steps) for steps in results] == [11] * 3  # 0.5**10 is the first below 1e-3.


def test_variable_relaxation_is_refused_for_three(tmp_path):
    config = network(tmp_path, ASYNCHRONOUS, CHAIN, measures("ABC") + "<acceleration:variable/>")
    with pytest.raises(awr.ConfigError, match="two"):
        awr.Participant("A", config)


@pytest.mark.parametrize(
    "schemes",
    [
        [Scheme(MULTI, "ACB", ROW.exchanges, iterations(3), end=until(5))],
        [Scheme(JACOBI, "ABC", ROW.exchanges, iterations(3), end=until(5))],
        [Scheme(ASYNCHRONOUS, "ABC", ROW.exchanges, iterations(3), end=until(5))],
        [
            Scheme("serial-explicit", "AB", "AB BA", end=until(5)),
            Scheme("serial-implicit", "BC", "BC CB", iterations(3), end=until(5)),
        ],
    ],
    ids=lambda schemes: schemes[0].tag,
)
def test_a_failure_reaches_the_participant_that_is_not_a_neighbor(tmp_path, schemes):
    def folds(step):
        if step.start > 1:
            raise ArithmeticError("the mesh has folded")
        return 0

    solvers = ROW.solvers([0.5] * 3) | {"A": solver("A", 0.5, folds)}
    a, *others = attempt(write_network(tmp_path, *schemes), **solvers)
    assert isinstance(a, ArithmeticError)
    for error in others:
        assert isinstance(error, awr.PeerError)
        assert '"A" failed: ArithmeticError: the mesh has folded' in str(error)

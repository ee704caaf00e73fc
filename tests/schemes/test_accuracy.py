"""What the schemes compute, held against answers that were found without the library."""

import numpy as np
import pytest

import awr_coupling as awr
from support import model
from support.configs import (
    ASYNCHRONOUS,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    SCHEMES,
    UNTIL_CONVERGED,
    constant,
    iterations,
    measure,
    variable,
    write_config,
)
from support.pairs import couple

ALL = [(scheme, constant(0.9)) for scheme in SCHEMES] + [(ASYNCHRONOUS, variable(0.8, 1, 0.9))]
CLASSICAL = [(JACOBI, None), (GAUSS_SEIDEL, 0), (GAUSS_SEIDEL, 1), (PIPELINED, 0), (PIPELINED, 1)]


def error_at(time, histories):
    return np.abs([history.end for history in histories] - model.exact(time)).max()


def assert_iterates(histories, expected):
    for history, outputs in zip(histories, expected, strict=True):
        np.testing.assert_allclose(history.iterates, outputs, rtol=0, atol=1e-13)


@pytest.mark.parametrize(("scheme", "first"), CLASSICAL)
def test_each_iterate_is_the_textbooks(tmp_path, scheme, first):
    config = write_config(tmp_path, scheme, iterations(6) + constant(0.6), first="AB"[first or 0])
    histories = couple(config, model.solver("A", 1 / 3), model.solver("B", 1 / 7))
    assert_iterates(histories, model.classical_iterates((3, 7), 6, 0.6, first))


@pytest.mark.parametrize(("scheme", "first"), CLASSICAL)
@pytest.mark.parametrize("setter", "AB")
def test_each_vertex_is_relaxed_by_its_own_factor(tmp_path, scheme, first, setter):
    theta = np.array([0.3, 0.9])

    def prepare(side):
        if side.mesh.startswith(setter):
            for data in "UV":
                side.p.set_relaxation(side.mesh, data, awr.Relaxation(theta, 1, theta))

    config = write_config(tmp_path, scheme, iterations(6) + constant(0.6), first="AB"[first or 0])
    histories = couple(config, *(model.solver(name, 0.2, prepare=prepare) for name in "AB"))
    assert_iterates(histories, model.classical_iterates((5, 5), 6, theta, first))


@pytest.mark.parametrize(("scheme", "relaxation"), ALL)
def test_unequal_steps_in_many_windows_are_of_second_order(tmp_path, scheme, relaxation):
    config = write_config(tmp_path, scheme, UNTIL_CONVERGED + relaxation, window=0.5, end=2)
    errors = [
        error_at(
            2, couple(config, model.solver("A", 0.5 / (3 * n)), model.solver("B", 0.5 / (7 * n)))
        )
        for n in (2, 4, 8, 16)
    ]
    np.testing.assert_allclose(-np.diff(np.log2(errors)), 2, atol=0.03)


@pytest.mark.parametrize(("scheme", "relaxation"), ALL)
def test_steps_that_never_repeat_converge_at_second_order(tmp_path, scheme, relaxation):
    config = write_config(tmp_path, scheme, iterations(30) + relaxation)

    def error(size):
        def solver(name, seed):
            chance = np.random.default_rng(seed)
            return model.solver(name, lambda *_: size * chance.uniform(0.5, 1.5))

        return error_at(1, couple(config, solver("A", 1), solver("B", 2)))

    coarse, fine = error(1 / 50), error(1 / 400)
    assert fine < 1e-4
    assert np.log2(coarse / fine) / 3 == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(("scheme", "relaxation"), ALL)
def test_steps_that_change_with_the_iteration_meet_the_measure(tmp_path, scheme, relaxation):
    limit = 1e-4  # Above what a change of grid changes.
    config = write_config(tmp_path, scheme, measure("U", limit) + measure("V", limit) + relaxation)
    a, b = couple(
        config,
        model.solver("A", lambda iteration, _: 1 / (200 + 17 * (iteration % 5))),
        model.solver("B", lambda iteration, _: 1 / (400 - 31 * (iteration % 4))),
    )
    assert a.last.converged
    assert len({len(steps) for steps in a.iterates}) == 5
    assert error_at(1, (a, b)) < 10 * limit


@pytest.mark.parametrize("first", "AB")
def test_pipelining_changes_no_bit(tmp_path, first):
    def run(scheme):
        children = UNTIL_CONVERGED + constant(0.8)
        config = write_config(tmp_path, scheme, children, window=0.3, first=first)
        uneven = model.solver("B", lambda iteration, step: 0.011 * (1 + step % 3))
        return couple(config, model.solver("A", 0.05), uneven)

    for pipelined, plain in zip(run(PIPELINED), run(GAUSS_SEIDEL), strict=True):
        assert [a.tobytes() for a in pipelined.iterates] == [a.tobytes() for a in plain.iterates]
        assert pipelined.last == plain.last

"""Results in which preCICE 3.4.1 differs. docs/precice.md lists them."""

import numpy as np
import pytest

from support import network
from support.configs import GAUSS_SEIDEL, JACOBI, constant, iterations, write_config
from support.pairs import Side, couple
from support.ranks import couple_ranks

SIZE = 12
LINE = np.column_stack([np.arange(SIZE), np.zeros(SIZE)])
MATRICES = np.random.default_rng(0).normal(scale=0.25, size=(2, SIZE, SIZE))


def recording(name, function, points=((0, 0),), initial=0.0):
    """A solver that maps what it reads and the time to what it writes. It returns its reads."""

    def solve(p):
        side, seen = Side(p, name, points).start(np.full(len(points), initial)), []
        while p.is_coupling_ongoing():
            dt = p.get_max_time_step_size()
            seen.append(side.read(dt))
            side.step(dt, function(seen[-1], p.get_time() + dt))
        return np.array(seen)

    return solve


def affine(matrix):
    return lambda x, t: matrix @ x + np.sin(t * np.arange(1, len(x) + 1))


def quasi_newton(kind, children=""):
    return (
        f'<acceleration:{kind}><data name="V" mesh="A-Mesh"/><preconditioner type="constant"/>'
        f'<filter type="QR2" limit="1e-9"/>{children}</acceleration:{kind}>'
    )


def textbook_correction(inputs, outputs, residual, columns=None):
    """By the secants within each window, newest first. Arrays are (window, iteration, value)."""
    v, w = (
        np.diff(values, axis=1).reshape(-1, SIZE)[::-1][:columns].T
        for values in (outputs - inputs, outputs)
    )
    return -w @ np.linalg.pinv(v) @ residual


def test_imvj_applies_the_first_windows_jacobian_once(tmp_path):
    config = write_config(tmp_path, GAUSS_SEIDEL, iterations(4) + quasi_newton("IQN-IMVJ"), end=2)
    solver = affine(MATRICES[0])
    x, _ = couple(config, recording("A", lambda x, t: x, LINE), recording("B", solver, LINE))
    y = np.array([solver(row, 1 + i // 4) for i, row in enumerate(x)])
    expected = textbook_correction(x[None, :4], y[None, :4], y[4] - x[4])
    np.testing.assert_allclose(x[5] - y[4], expected, atol=1e-10)


def test_rs_ls_restarts_from_fewer_secants_than_half_the_primary_values(tmp_path):
    restart = '<imvj-restart-mode type="RS-LS" chunk-size="2" reused-time-windows-at-restart="3"/>'
    children = iterations(4) + quasi_newton("IQN-IMVJ", restart)
    a, b = map(affine, MATRICES)
    config = write_config(tmp_path, JACOBI, children, end=4)
    x, u = couple(config, recording("A", a, LINE), recording("B", b, LINE))
    y = np.array([b(row, 1 + i // 4) for i, row in enumerate(u)])
    before = x[:12].reshape(3, 4, SIZE), y[:12].reshape(3, 4, SIZE)
    # The third window's own secants are among the five, so fitting them again changes nothing.
    expected = textbook_correction(*before, y[12] - x[12], columns=(SIZE - 1) // 2)
    np.testing.assert_allclose(x[13] - y[12], expected, atol=1e-9)


def test_the_second_reads_what_was_written_at_the_end_of_a_short_last_window(tmp_path):
    config = write_config(tmp_path, "serial-explicit", "", end=2.5)
    _, seen = couple(config, *(recording(name, lambda x, t: [t]) for name in "AB"))
    assert seen.ravel().tolist() == [1, 2, 2.5]


def test_values_written_before_initialize_arrive_with_the_substeps_through_a_mapping(tmp_path):
    def solver(name, reads):
        def solve(p):
            mesh, seen = f"{name}-Mesh", []
            ids = p.set_mesh_vertices(mesh, [(0, 0)])
            if name != "C":
                p.write_data(mesh, f"{name}-Data", ids, [8])
            p.initialize()
            while p.is_coupling_ongoing():
                p.requires_writing_checkpoint()
                seen.append([p.read_data(mesh, f"{reads}-Data", ids, t)[0] for t in (0, 1)])
                if name != "C":
                    p.write_data(mesh, f"{name}-Data", ids, [2])
                p.advance(1)
                p.requires_reading_checkpoint()
            return seen

        return solve

    options = {"initialize": False, "substeps": True}
    config = network.write_network(
        tmp_path,
        network.Scheme("serial-implicit", "BA", "AB BA", iterations(2), **options),
        network.Scheme("serial-explicit", "AC", "AC", **options),
    )
    _, b, c = network.run(config, A=solver("A", "B"), B=solver("B", "A"), C=solver("C", "A"))
    assert (b, c) == ([[0, 0], [8, 2]], [[8, 2]])


@pytest.mark.parametrize("ranks", [1, 2])
def test_quasi_newton_counts_a_vertex_once_though_two_ranks_receive_it(tmp_path, ranks):
    solver = affine(2 * MATRICES[0, :3, :3])

    def solve(p, name, comm):
        if name == "A":
            return recording("A", solver, LINE[:3])(p)
        # The two inner vertices each carry half of A's middle one.
        own = np.array_split(np.arange(4), comm.size)[comm.rank]
        points, shares = np.array([(0, 0), (0.9, 0), (1.1, 0), (2, 0)]), np.array([1, 0.5, 0.5, 1])
        return recording("B", lambda x, t: shares[own] * x, points[own])(p)

    conservative = ('"A-Mesh" constraint="consistent"', '"A-Mesh" constraint="conservative"')
    children = iterations(3) + quasi_newton("IQN-ILS")
    config = write_config(tmp_path, GAUSS_SEIDEL, children, replace=[conservative])
    (x,), _ = couple_ranks(config, solve, (1, ranks))
    y = np.array([solver(row, 1) for row in x])
    first, second = (y - x)[:2]
    factor = -(second @ (second - first)) / np.sum((second - first) ** 2)
    np.testing.assert_allclose(x[2], y[1] + factor * (y[1] - y[0]), atol=1e-12)


def test_the_first_iteration_relaxes_both_fields_against_the_initial_data(tmp_path):
    config = write_config(tmp_path, JACOBI, iterations(3) + constant(0.5))
    a = recording("A", lambda x, t: x + 1, initial=8)
    b = recording("B", lambda x, t: x / 2, initial=8)
    seen = [reads.ravel().tolist() for reads in couple(config, a, b)]
    assert seen == [[8, 6, 5.125], [8, 8.5, 7.75]]

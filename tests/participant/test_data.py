"""What is written on one side is read on the other, whatever its form."""

import array
from fractions import Fraction

import numpy as np
import pytest

from support.configs import GAUSS_SEIDEL, JACOBI, PIPELINED, SCHEMES, iterations, write_config
from support.pairs import Side, couple, idle

ONCE = iterations(1)
LINE = [(0, 0), (1, 0), (2, 0)]
TABLE = np.array([[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]])


def carried(config, values, sender="A", points=(LINE, LINE), ids=None):
    """Write `values` in one step, and return what the other side reads at its end."""

    def solver(name, own_points):
        def solve(p):
            side = Side(p, name, own_points)
            p.initialize()
            seen = side.read(1)
            p.requires_writing_checkpoint()
            if name == sender:
                p.write_data(side.mesh, side.writes, side.ids if ids is None else ids, values)
            p.advance(1)
            return seen

        return solve

    return couple(config, *map(solver, "AB", points))[sender == "A"]


def one_step(tmp_path, **options):
    return write_config(tmp_path, PIPELINED, ONCE, initialize=False, **options)


@pytest.mark.parametrize(
    "values",
    [
        [1, 3, 5],
        (1.0, 3.0, 5.0),
        range(1, 6, 2),
        array.array("f", [1, 3, 5]),
        [Fraction(1), 3, 5.0],
        TABLE[:, 0],
        TABLE[:, :1],
        np.array([5.0, 3.0, 1.0])[::-1],
        TABLE[:, 0].astype(np.float32),
        TABLE[:, 0].astype(">f8"),
        TABLE[:, 0].astype(np.uint8),
        np.ma.array([1, 3, 5]),
    ],
)
def test_scalar_values_may_be_any_array_like(tmp_path, values):
    seen = carried(one_step(tmp_path), values)
    assert (seen.dtype, seen.tolist()) == (np.float64, [1, 3, 5])


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda table: table.astype(np.int16),
        lambda table: np.repeat(table, 2, axis=1)[:, ::2],
    ],
)
def test_vector_values_and_positions_may_be_any_array_like(tmp_path, form):
    points = (form(TABLE), TABLE[::-1])
    seen = carried(one_step(tmp_path, kind="vector"), form(TABLE), points=points)
    np.testing.assert_array_equal(seen, TABLE[::-1])


@pytest.mark.parametrize(
    "ids", [[2, 0], np.array([2, 0], np.uint64), np.array([2.0, 0.0]), np.int32([2, 1, 0])[::2]]
)
def test_ids_pick_vertices_and_the_others_are_zero(tmp_path, ids):
    assert carried(one_step(tmp_path), [7, 8], ids=ids).tolist() == [8, 0, 7]


@pytest.mark.parametrize("nothing", [[], np.empty((0, 2))])
def test_meshes_may_be_empty(tmp_path, nothing):
    seen = carried(one_step(tmp_path, kind="vector"), [], points=(nothing, nothing))
    assert seen.shape == (0, 2)


@pytest.mark.parametrize("sender", "AB")  # B has both mappings: A's data on read, its own on write.
@pytest.mark.parametrize("constraint", ["consistent", "conservative"])
def test_nearest_neighbor_agrees_with_a_search_of_all_pairs(tmp_path, sender, constraint):
    chance = np.random.default_rng(0)
    source, target, values = chance.random((40, 2)), chance.random((25, 2)), chance.random((40, 2))
    distances = np.linalg.norm(source[:, None] - target, axis=2)
    expected = values[distances.argmin(axis=0)]
    if constraint == "conservative":
        expected = np.zeros_like(expected)
        np.add.at(expected, distances.argmin(axis=1), values)

    config = one_step(tmp_path, kind="vector", constraint=constraint, first=sender)
    points = (source, target) if sender == "A" else (target, source)
    np.testing.assert_allclose(carried(config, values, sender, points), expected, rtol=1e-15)


def test_a_vertex_may_be_given_twice(tmp_path):
    points = ([(0, 0), (1, 0)], [(1, 0), (0, 0), (1, 0)])
    assert carried(one_step(tmp_path), [4, 5], points=points).tolist() == [5, 4, 5]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_several_fields_go_each_way_without_mixing(tmp_path, scheme):
    use = '<use-data name="X"/><use-data name="Y"/>'
    config = write_config(
        tmp_path,
        scheme,
        iterations(2)
        + '<exchange data="X" mesh="A-Mesh" from="A" to="B"/>'
        + '<exchange data="Y" mesh="A-Mesh" from="B" to="A"/>',
        end=2,
        replace=[
            ("<mesh", '<data:vector name="X"/><data:vector name="Y"/><mesh'),
            *[(f'{m}-Mesh" dimensions="2">', f'{m}-Mesh" dimensions="3">{use}') for m in "AB"],
            *[
                (
                    f'<provide-mesh name="{m}-Mesh"/>',
                    f'<provide-mesh name="{m}-Mesh"/><write-data name="{out}" mesh="{m}-Mesh"/>'
                    f'<read-data name="{into}" mesh="{m}-Mesh"/>',
                )
                for m, out, into in ("AXY", "BYX")
            ],
        ],
    )

    def field(data, points, t):
        values = ord(data) * (points + t)
        return values if data in "XY" else values[:, 0]

    def solver(name, points, writes, reads, dt):
        def solve(p):
            side, errors = Side(p, name, points), []
            assert [p.get_data_dimensions(side.mesh, data) for data in writes] == [1, 3]
            for data in writes:
                p.write_data(side.mesh, data, side.ids, field(data, points, 0))
            p.initialize()
            while p.is_coupling_ongoing():
                if p.requires_writing_checkpoint():
                    repeats = False
                repeats, t = repeats or p.requires_reading_checkpoint(), p.get_time()
                for written, read in zip(writes, reads, strict=True):
                    seen = p.read_data(side.mesh, read, side.ids, dt / 3)
                    if repeats:
                        errors.append(abs(seen - field(read, points, t + dt / 3)).max())
                    p.write_data(side.mesh, written, side.ids, field(written, points, t + dt))
                p.advance(dt)
            return errors

        return solve

    points = np.arange(12.0).reshape(4, 3)
    a, b = couple(
        config, solver("A", points, "UX", "VY", 0.5), solver("B", points[::-1], "VY", "UX", 0.2)
    )
    np.testing.assert_allclose(a + b, np.zeros(2 * 2 * (2 + 5)), atol=1e-12)


@pytest.mark.parametrize(("initialize", "expected"), [(True, 5), (False, 0)])
def test_the_first_guess_is_the_initial_data_or_zero(tmp_path, initialize, expected):
    def solve(p):
        assert p.requires_initial_data() == initialize
        side = Side(p, "B").start()
        seen = [side.read(time)[0] for time in (0, 0.5, 1)]
        side.run_out()
        return seen

    config = write_config(tmp_path, JACOBI, ONCE, initialize=initialize)
    _, seen = couple(config, lambda p: Side(p, "A").start([5]).run_out([9]), solve)
    assert seen == [expected] * 3


def test_a_window_starts_from_the_last_output_unrelaxed(tmp_path):
    def solve(p):
        side, seen = Side(p, "A").start(), []
        while p.is_coupling_ongoing():
            seen.append(side.read(1)[0])
            side.step(1)
        return [*seen, side.read(0)[0]]

    relaxed = '<acceleration:constant><relaxation value="1/4"/></acceleration:constant>'
    config = write_config(tmp_path, GAUSS_SEIDEL, iterations(2) + relaxed, end=2)
    seen, _ = couple(config, solve, lambda p: Side(p, "B").start().run_out([8]))
    assert seen == [0, 2, 8, 8, 8]


def test_a_step_that_writes_nothing_is_warned_of_once(tmp_path, caplog):
    def forgetful(p):
        Side(p, "A").start()
        while p.is_coupling_ongoing():
            p.requires_writing_checkpoint()
            p.advance(1)

    couple(write_config(tmp_path, JACOBI, ONCE, end=3), forgetful, idle("B"))
    (message,) = caplog.messages
    assert '"A" took a step without writing "U" on "A-Mesh"' in message

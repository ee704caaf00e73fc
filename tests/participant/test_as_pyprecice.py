"""Arguments and configurations that preCICE 3.4.1 runs, though they are unusual."""

from collections import deque
from decimal import Decimal

import numpy as np
import pytest

import awr_coupling as awr
from support.configs import write_config
from support.pairs import Side, couple, idle

SIX = [(x, x % 2) for x in range(6)]
GRID = np.arange(6.0).reshape(2, 3)


def explicit(folder, **options):
    return write_config(folder, "serial-explicit", "", initialize=False, **options)


def carried(folder, ids, values, dt=1.0):
    def sender(p):
        Side(p, "A", SIX)
        p.initialize()
        p.write_data(mesh_name="A-Mesh", data_name="U", vertex_ids=ids, values=values)
        p.advance(computed_timestep_length=dt)

    def receiver(p):
        side = Side(p, "B", SIX)
        p.initialize()
        seen = p.read_data(mesh_name="B-Mesh", data_name="U", vertex_ids=ids, relative_read_time=dt)
        side.run_out(np.zeros(6))
        return seen.tolist()

    return couple(explicit(folder), sender, receiver)[1]


@pytest.mark.parametrize(
    "values",
    [GRID, np.asfortranarray(GRID), GRID.tolist(), GRID.reshape(3, 1, 2), GRID.astype(complex)],
)
def test_scalar_values_on_a_grid_count_row_by_row(tmp_path, values):
    assert carried(tmp_path, range(6), values) == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "ids", [np.array([[4], [1]]), [np.array([4]), 1], {4: "a", 1: "b"}, deque([4, 1]), b"\4\1"]
)
def test_ids_may_be_anything_that_lists_them(tmp_path, ids):
    assert carried(tmp_path, ids, [7, 8]) == [7, 8]


@pytest.mark.parametrize("dt", [np.ones(1), np.ones((1, 1)), np.complex128(1), Decimal(1), True])
def test_a_time_may_be_any_one_real_number(tmp_path, dt):
    assert carried(tmp_path, [2], [7], dt) == [7]


@pytest.mark.parametrize("place", [(0.0, 1.0), (np.zeros(1), np.ones(1, int)), (0, 1, 0)])
def test_rank_and_size_may_be_any_whole_numbers(tmp_path, place):
    with awr.Participant("A", explicit(tmp_path), *place) as p:
        assert p.ranks == 1


@pytest.mark.parametrize("position", [np.array([[1], [2]]), [np.ones(1), 2], np.array([1, 2 + 0j])])
def test_a_position_may_be_a_column(tmp_path, position):
    with awr.Participant("A", explicit(tmp_path)) as p:
        assert p.set_mesh_vertex(mesh_name="A-Mesh", position=position) == 0
        assert p.get_mesh_vertex_ids_and_coordinates("A-Mesh")[1].tolist() == [[1, 2]]


def test_triangles_in_2d_may_come_in_pairs_as_pyprecice_demands(tmp_path, caplog):
    def sender(p):
        side = Side(p, "A", [(0, 0), (1, 0), (0, 1), (1, 1)])
        p.set_mesh_edge("A-Mesh", side.ids[:1], 1.0)
        p.set_mesh_triangles("A-Mesh", np.reshape([(0, 1, 2), (1, 2, 3)], (-1, 2)))
        p.initialize()
        side.step(1, [0, 1, 2, 3])

    def receiver(p):
        side = Side(p, "B", [(0.25, 0.25), (0.75, 0.75)]).start([0, 0])
        seen = side.read(1)
        side.run_out([0, 0])
        return seen

    config = explicit(tmp_path, replace=[("nearest-neighbor", "linear-cell-interpolation")])
    np.testing.assert_allclose(couple(config, sender, receiver)[1], [0.75, 2.25])
    assert "takes each three ids in turn as a triangle" in caplog.text


@pytest.mark.parametrize("edge", [(0, 9), (0, 0), (-1, 0)])
def test_a_bad_element_that_nothing_needs_draws_one_warning(tmp_path, caplog, edge):
    with awr.Participant("A", explicit(tmp_path)) as p:
        Side(p, "A", SIX)
        p.set_mesh_edge("A-Mesh", *edge)
        p.set_mesh_edges("A-Mesh", [edge])
    (message,) = caplog.messages
    assert "set_mesh_edge() is ignored" in message


def test_a_read_without_a_source_is_refused_only_when_it_is_made(tmp_path, caplog):
    def solve(p):
        side = Side(p, "A").start()
        assert p.read_data("A-Mesh", "W", [], 0).shape == (0,)
        with pytest.raises(awr.UsageError, match=r'"W" on "A-Mesh", but nothing brings it'):
            p.read_data("A-Mesh", "W", side.ids, 0)
        side.run_out()
        return p.get_time()

    output = '<watch-point name="P" mesh="A-Mesh" coordinate="0;0"/><export:csv/>'
    changes = [
        ("<data", '<data:scalar name="W"/><data'),
        ("<use-data", '<use-data name="W"/><use-data'),
        ("<read-data", f'<read-data name="W" mesh="A-Mesh"/>{output}<read-data'),
    ]
    config = explicit(tmp_path, replace=changes)
    assert couple(config, solve, idle("B"))[0] == 1
    assert f'{config}:10: <read-data> reads "W" on "A-Mesh", but nothing brings it' in caplog.text


def test_the_size_of_a_received_mesh_is_given_with_a_warning(tmp_path, caplog):
    def solve(p):
        with pytest.raises(awr.UsageError, match=r"before initialize\(\)"):
            p.get_mesh_vertex_size("A-Mesh")
        side = Side(p, "B").start()
        sizes = [p.get_mesh_vertex_size("A-Mesh") for _ in range(2)]
        with pytest.raises(awr.UsageError, match="api-access"):
            p.get_mesh_vertex_ids_and_coordinates("A-Mesh")
        side.run_out()
        return sizes

    def provide(p):
        Side(p, "A", SIX).start(np.zeros(6)).run_out(np.zeros(6))

    assert couple(explicit(tmp_path), provide, solve)[1] == [6, 6]
    assert sum('without api-access="true"' in message for message in caplog.messages) == 1

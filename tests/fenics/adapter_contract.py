"""What all adapters promise, checked on every rank of a job against a recording participant.

A library takes part through a kit (fenics_kit.py, dolfinx_kit.py, dune_kit.py), which makes spaces
on the unit box with CELLS cells a side, interpolates with the library's own code, and shows a
rank's raw values.
"""

import os
import sys
import traceback
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from awr_coupling import RestartError, UsageError, codec

CELLS = 6
FACTOR = int(os.environ.get("AWR_EXAMPLES", "1"))


class RecordingParticipant:
    """Keeps what it is given. Reads return `field` at the vertices, times 1 + the relative time."""

    def __init__(self, dimensions, components):
        self.dimensions, self.components = dimensions, components
        self.connectivity = False

    def get_mesh_dimensions(self, mesh):
        return self.dimensions

    def get_data_dimensions(self, mesh, data):
        return self.components

    def requires_mesh_connectivity_for(self, mesh):
        return self.connectivity

    def set_mesh_vertices(self, mesh, points):
        self.points = np.array(points)
        return np.arange(len(points), dtype=np.int32) + 100  # ids need not be row numbers

    def set_mesh_edges(self, mesh, ids):
        self.edges = self.points[ids - 100]

    def set_mesh_triangles(self, mesh, ids):
        self.triangles = self.points[ids - 100]

    def write_data(self, mesh, data, ids, values):
        self.written = (mesh, data, self.points[ids - 100], values)

    def read_data(self, mesh, data, ids, relative_time):
        return (1 + relative_time) * table(self.points[ids - 100], self.components)

    def advance(self, dt):
        self.dt = dt

    def is_coupling_ongoing(self):
        return "ongoing"

    def requires_reading_restart(self):
        return self.due == "read"

    def requires_writing_restart(self):
        return self.due == "write"

    def get_restart_directory(self):
        return self.folder


def field(x, components):
    """Positive, with no symmetry between axes or components, and affine: equal to its cell mean."""
    return (1 + np.dot(x, [1, np.pi, 20][: len(x)])) * np.arange(1, components + 1)


def table(points, components):
    values = np.array([field(x, components) for x in points]).reshape(-1, components)
    return values[:, 0] if components == 1 else values


def near(a, b):
    return abs(a - b) < 1e-9


def right_side(x):
    return near(x[0], 1)


def two_sides(x):
    return near(x[0], 1) or near(x[1], 1)


def all_sides(x):
    return any(near(coordinate, 0) or near(coordinate, 1) for coordinate in x)


def couple(kit, case, boundary, **settings):
    dimensions, _, components = case
    participant = RecordingParticipant(dimensions, components)
    vars(participant).update(settings)
    space = kit.space(*case)
    return participant, kit.library.Adapter(participant, "Mesh", space, boundary), space


def rows(points):
    return sorted(map(tuple, np.round(points, 9)))


def everyones(kit, array):
    return np.concatenate(kit.world.allgather(array))


def refused(words, call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
        message = "no error"
    except (RestartError, UsageError) as error:
        message = str(error)
    assert words in message, message


def read_and_compare(kit, case, boundary, **settings):
    """Read into a function that is -1; return how many of this rank's values were set."""
    components = case[2]
    _, adapter, space = couple(kit, case, boundary, **settings)
    u = kit.interpolate(space, lambda x: -np.ones(components))
    adapter.read_data("Data", u, 0.5)
    expected = kit.interpolate(
        space, lambda x: 1.5 * field(x, components) if boundary(x) else -np.ones(components)
    )
    np.testing.assert_allclose(kit.raw(u), kit.raw(expected), rtol=1e-12)
    return adapter, np.count_nonzero(kit.raw(u) > 0) // components


def each_boundary_node_is_a_point_of_exactly_one_rank(kit):
    for case in kit.lagrange_cases:
        participant, _, _ = couple(kit, case, two_sides)
        lattice = product(np.linspace(0, 1, CELLS * case[1] + 1), repeat=case[0])
        assert rows(everyones(kit, participant.points)) == rows(list(filter(two_sides, lattice))), (
            case
        )


def a_function_and_its_vector_are_written_at_their_points(kit):
    for case in kit.lagrange_cases:
        participant, adapter, space = couple(kit, case, all_sides)
        u = kit.interpolate(space, lambda x, components=case[2]: field(x, components))
        for source in (u, kit.vector(u), table(adapter.points, case[2])):
            adapter.write_data("Data", source)
            mesh, data, points, values = participant.written
            assert (mesh, data) == ("Mesh", "Data")
            assert values.shape == table(points, case[2]).shape
            np.testing.assert_allclose(values, table(points, case[2]), rtol=1e-12)


def reading_sets_owned_and_ghost_points_and_nothing_else(kit):
    for case in kit.lagrange_cases:
        adapter, held = read_and_compare(kit, case, all_sides)
        ghosts = kit.world.allreduce(held - len(adapter.points))
        assert (ghosts > 0) == (kit.world.size > 1), case


def a_rank_may_hold_no_facet_or_no_point_of_the_interface(kit):
    case = dimensions, degree, _ = kit.lagrange_cases[0]
    fewest = np.inf
    for axis, side, cell in product((0, 1), (0, 1), range(CELLS)):

        def strip(x, axis=axis, side=side, cell=cell):
            return near(x[axis], side) and abs(CELLS * x[1 - axis] - cell - 0.5) < 0.51

        adapter, _ = read_and_compare(kit, case, strip)
        assert adapter.points.shape[1:] == (dimensions,)
        count = (degree + 1) * (CELLS * degree + 1) ** (dimensions - 2)
        assert kit.world.allreduce(len(adapter.points)) == count
        fewest = min(fewest, *kit.world.allgather(len(adapter.points)))
    assert (fewest == 0) == (kit.world.size > 1)


def any_patch_has_the_same_points_values_and_area_on_any_partition(kit):
    for seed in range(4 * FACTOR):
        chance = np.random.default_rng(seed)
        case = dimensions, degree, _ = kit.lagrange_cases[chance.integers(len(kit.lagrange_cases))]
        # A box of whole cells that touches the side x = 0 or x = 1.
        low = chance.integers(0, CELLS, dimensions)
        high = chance.integers(low + 1, CELLS + 1)
        low[0], high[0] = (0, high[0]) if seed % 2 else (low[0], CELLS)

        def patch(x, low=low, high=high):
            inside = (low - 1e-9 < CELLS * np.array(x)) & (CELLS * np.array(x) < high + 1e-9)
            return inside.all() and any(
                near(x[axis], side) and side * CELLS in (low[axis], high[axis])
                for axis, side in product(range(len(low)), (0, 1))
            )

        adapter, _ = read_and_compare(kit, case, patch)
        lattice = product(np.linspace(0, 1, CELLS * degree + 1), repeat=dimensions)
        assert rows(everyones(kit, adapter.points)) == rows(list(filter(patch, lattice))), seed
        sizes = (high - low) / CELLS
        area = np.sum(sizes.prod() / sizes * np.sum([low == 0, high == CELLS], axis=0))
        assert near(adapter.interface.surface.mass_matrix().sum(), area), seed


def the_solvers_settings_do_not_reach_the_adapter(kit):
    dimensions, _, components = case = kit.lagrange_cases[0]
    space, participant = kit.space(*case), RecordingParticipant(dimensions, components)
    u = kit.interpolate(space, lambda x: field(x, components))
    with np.errstate(all="raise"):
        adapter = kit.library.Adapter(participant, "Mesh", space, all_sides)
        shape = adapter.interface.dofs.shape
        adapter.write_data("Data", np.full(shape, np.longdouble("1e-400")))
        adapter.read_data("Data", u, 0)
        assert set(np.geterr().values()) == {"raise"}
    assert not participant.written[3].any()


def connectivity_tiles_the_interface(kit):
    for case in kit.lagrange_cases:
        participant, _, _ = couple(kit, case, two_sides, connectivity=True)
        simplices = everyones(kit, participant.edges if case[0] == 2 else participant.triangles)
        spans = simplices[:, 1:] - simplices[:, :1]
        sizes = np.sqrt(np.linalg.det(spans @ spans.swapaxes(1, 2))) / (case[0] - 1)
        size = (CELLS * case[1]) ** (1 - case[0]) / (case[0] - 1)
        np.testing.assert_allclose(sizes, size)
        centres = simplices.mean(axis=1)
        assert all(map(two_sides, centres))
        assert len(set(rows(centres))) == len(centres)
        assert near(sizes.sum(), 2), case


def a_mesh_with_connectivity_is_written_and_read_like_any_other(kit):
    for case in kit.lagrange_cases:
        adapter, _ = read_and_compare(kit, case, two_sides, connectivity=True)
        u = kit.interpolate(kit.space(*case), lambda x, components=case[2]: field(x, components))
        adapter.write_data("Data", u)
        _, _, points, values = adapter.participant.written
        assert rows(everyones(kit, points)) == rows(everyones(kit, adapter.points))
        np.testing.assert_allclose(values, table(points, case[2]), rtol=1e-12)


def face_values_are_those_of_the_cell_behind_the_face(kit):
    # However the box is split among the ranks, one of these two sides has ghost cells.
    for (dimensions, components), axis in product(kit.face_cases, (0, 1)):
        case = (dimensions, 0, components)
        participant, adapter, space = couple(kit, case, lambda x, axis=axis: near(x[axis], 1))
        across = list(product((np.arange(CELLS) + 0.5) / CELLS, repeat=dimensions - 1))
        assert rows(everyones(kit, participant.points)) == rows(np.insert(across, axis, 1, axis=1))

        def at_the_wall(x, axis=axis, components=components):
            on_face = [*x[:axis], 1, *x[axis + 1 :]]
            return field(on_face, components) * (x[axis] > 1 - 1 / CELLS)

        expected = kit.interpolate(space, at_the_wall)
        adapter.write_data("Data", expected)
        np.testing.assert_allclose(participant.written[3], table(adapter.points, components))
        u = kit.interpolate(space, lambda x, components=components: [0] * components)
        adapter.read_data("Data", u, 0)
        np.testing.assert_allclose(kit.raw(u), kit.raw(expected))
        refused("needs connectivity", couple, kit, case, all_sides, connectivity=True)


def a_corner_cell_takes_the_mean_of_its_faces(kit):
    for dimensions, components in kit.face_cases:
        _, adapter, space = couple(kit, (dimensions, 0, components), two_sides)
        u = kit.interpolate(space, lambda x, components=components: [0] * components)
        adapter.read_data("Data", u, 0)
        last = 1 - 0.5 / CELLS
        between_the_faces = [(1 + last) / 2, (1 + last) / 2, last][:dimensions]
        largest = max(kit.world.allgather(kit.raw(u).max()))
        assert near(largest, field(between_the_faces, components)[-1])


def a_checkpoint_restores_twice_what_was_changed_in_place(kit):
    case = kit.lagrange_cases[-1]
    space = kit.space(*case)
    u = kit.interpolate(space, lambda x: field(x, case[2]))
    before = kit.raw(u).copy()
    clock, wind, history = kit.constant(2.5), kit.constant((1.0, 2.0)), np.arange(3.0)
    saved = kit.library.Checkpoint(u, clock, wind, history, time=clock)
    for change in (7.0, 9.0):
        kit.copy(u, kit.interpolate(space, lambda x, change=change: [change] * case[2]))
        kit.assign(clock, change)
        kit.assign(wind, (change, change))
        history += change
        assert near(kit.raw(u).min(), change)
        assert saved.restore() == 2.5
        np.testing.assert_array_equal(kit.raw(u), before)
        assert (kit.values(clock), kit.values(wind), list(history)) == ([2.5], [1, 2], [0, 1, 2])
    refused("time=t", kit.library.Checkpoint, u, 2.5)


def restarting(kit, case, folder, due):
    participant, adapter, _ = couple(kit, case, right_side, folder=Path(folder), due=due)
    return participant, adapter


def a_restart_brings_back_the_state_with_its_ghosts(kit):
    case = kit.lagrange_cases[-1]
    space = kit.space(*case)
    u = kit.interpolate(space, lambda x: field(x, case[2]))
    with TemporaryDirectory() as folder:
        _, adapter = restarting(kit, case, folder, "write")
        state = u, kit.constant(2.5), kit.constant((1.0, 2.0)), np.arange(3.0)
        assert adapter.is_coupling_ongoing(restart=state) == "ongoing"

        participant, adapter = restarting(kit, case, folder, None)
        w = kit.interpolate(space, lambda x: [7] * case[2])
        clock, wind, history = kit.constant(0.0), kit.constant((0.0, 0.0)), np.zeros(3)
        adapter.restart(w, clock, wind, history)
        assert near(kit.raw(w).min(), 7)
        participant.due = "read"
        adapter.restart(w, clock, wind, history)
    np.testing.assert_allclose(kit.raw(w), kit.raw(u), rtol=1e-14)
    assert (kit.values(clock), kit.values(wind), list(history)) == ([2.5], [1, 2], [0, 1, 2])


def a_restart_that_does_not_fit_is_refused_on_all_ranks(kit):
    case, values, last = kit.lagrange_cases[0], np.arange(3.0), kit.world.size - 1
    with TemporaryDirectory() as folder:
        participant, adapter = restarting(kit, case, folder, "read")
        refused("get_time()", adapter.restart, values, 2.5)
        refused("no such file", adapter.restart, values)
        participant.due = "write"
        adapter.restart(values)
        participant.due = "read"
        refused("in the same order", adapter.restart, values, values)
        refused("in the same order", adapter.restart, np.zeros(3 + (kit.world.rank == last)))
        _, other = restarting(kit, kit.lagrange_cases[1], folder, "read")
        refused("has changed", other.restart, values)
        (file,) = Path(folder).iterdir()
        file.write_bytes(codec.encode({"format": 99}))
        refused("format 99", adapter.restart, values)


def flux_through_the_right_side(kit, case):
    from ufl import SpatialCoordinate, TestFunction, dx, inner

    _, adapter, space = couple(kit, case, right_side)
    w = kit.interpolate(space, lambda x: [0] * case[2])
    x, v = SpatialCoordinate(kit.domain(space)), TestFunction(space)
    # The flux (x_0 w, 0, ...) crosses the side x_0 = 1 alone, where its density is w.
    residual = (inner(x[0] * w, v.dx(0)) + inner((x[0] * w).dx(0), v)) * dx
    return adapter, space, w, kit.library.WeakFlux(adapter.interface, residual)


def the_weak_flux_is_the_boundary_term_of_the_divergence_theorem(kit):
    for case in kit.flux_cases:
        adapter, space, w, flux = flux_through_the_right_side(kit, case)
        kit.copy(w, kit.interpolate(space, lambda x, components=case[2]: field(x, components)))
        np.testing.assert_allclose(flux.density(), table(adapter.points, case[2]), rtol=1e-10)
        total = everyones(kit, flux.nodal()).sum(axis=0)
        np.testing.assert_allclose(total, field([1, 0.5, 0.5][: case[0]], case[2]), rtol=1e-10)
    _, adapter, _ = couple(kit, kit.lagrange_cases[0], right_side)
    refused("test function", kit.library.WeakFlux, adapter.interface, 1.0)


def point_loads_become_the_density_that_assembles_to_them(kit):
    for case in kit.flux_cases:
        adapter, _, w, flux = flux_through_the_right_side(kit, case)
        adapter.read_loads("Data", w, 0.5)
        np.testing.assert_allclose(flux.nodal(), 1.5 * table(adapter.points, case[2]), rtol=1e-9)


def advance_takes_the_librarys_constant(kit):
    participant, adapter, _ = couple(kit, kit.lagrange_cases[0], right_side)
    adapter.advance(kit.constant(0.25))
    assert type(participant.dt) is float
    assert participant.dt == 0.25


def mistakes_are_named(kit):
    case = dimensions, degree, components = kit.lagrange_cases[0]
    refused("selects no facet", couple, kit, case, lambda x: x[0] > 2)
    refused("function of a point", couple, kit, case, "x[0] > 0.5")
    refused(f'dimensions="{dimensions}"', couple, kit, case, right_side, dimensions=5 - dimensions)
    refused("but got a str", kit.library.Interface, "P1", right_side)

    participant, adapter, space = couple(kit, case, all_sides)
    other = kit.interpolate(kit.space(dimensions, degree + 1, components), lambda x: [0] * case[2])
    refused("not in the interface's", adapter.write_data, "Data", other)
    refused("not in the interface's", adapter.read_data, "Data", other, 0)
    refused("entries", adapter.write_data, "Data", kit.vector(other))
    refused("a row per interface point", adapter.write_data, "Data", np.zeros(1000))
    refused("ndarray", adapter.read_data, "Data", np.zeros(len(adapter.points)), 0)
    participant.components += 1
    u = kit.interpolate(space, lambda x: field(x, components))
    refused(f'"Data" has {components + 1} component(s)', adapter.write_data, "Data", u)


PROMISES = [
    each_boundary_node_is_a_point_of_exactly_one_rank,
    a_function_and_its_vector_are_written_at_their_points,
    reading_sets_owned_and_ghost_points_and_nothing_else,
    a_rank_may_hold_no_facet_or_no_point_of_the_interface,
    any_patch_has_the_same_points_values_and_area_on_any_partition,
    the_solvers_settings_do_not_reach_the_adapter,
    connectivity_tiles_the_interface,
    a_mesh_with_connectivity_is_written_and_read_like_any_other,
    face_values_are_those_of_the_cell_behind_the_face,
    a_corner_cell_takes_the_mean_of_its_faces,
    a_checkpoint_restores_twice_what_was_changed_in_place,
    a_restart_brings_back_the_state_with_its_ghosts,
    a_restart_that_does_not_fit_is_refused_on_all_ranks,
    the_weak_flux_is_the_boundary_term_of_the_divergence_theorem,
    point_loads_become_the_density_that_assembles_to_them,
    advance_takes_the_librarys_constant,
    mistakes_are_named,
]


def check(kit):
    """Print "kept NAME" for each promise. Stop at a broken one, where other ranks may wait."""
    for promise in PROMISES:
        try:
            promise(kit)
        except Exception:
            traceback.print_exc()
            sys.stderr.flush()
            kit.world.Abort(1)
        kit.world.barrier()
        if kit.world.rank == 0:
            print("kept", promise.__name__, flush=True)

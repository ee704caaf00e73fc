"""Interfaces inside a mesh, on any partition: `python fenics_partitions.py EXAMPLES FOLDER`."""

import sys
from collections import Counter
from itertools import combinations
from pathlib import Path

import dolfin as df
import numpy as np
from adapter_contract import RecordingParticipant, refused
from mpi4py import MPI

from awr_fenics import Adapter, Interface, WeakFlux

WORLD = MPI.COMM_WORLD
GHOST_MODES = ("none", "shared_facet", "shared_vertex")
# SCOTCH fails to order the degrees of freedom of a rank that owns none.
df.parameters["dof_ordering_library"] = "Boost"


def edited(comm, vertices, cells):
    mesh, editor, dimensions = df.Mesh(comm), df.MeshEditor(), vertices.shape[1]
    if comm.rank:
        vertices, cells = vertices[:0], cells[:0]
    editor.open(mesh, ("triangle", "tetrahedron")[dimensions - 2], dimensions, dimensions)
    editor.init_vertices_global(len(vertices), len(vertices))
    editor.init_cells_global(len(cells), len(cells))
    for index, vertex in enumerate(vertices):
        editor.add_vertex(index, vertex)
    for index, cell in enumerate(cells):
        editor.add_cell(index, cell.astype(np.uintp))
    editor.close()
    return mesh


def shared_out(vertices, cells, chance, ghost_mode):
    """The mesh on all ranks, renumbered. Without ghosts, each cell goes to a rank by chance."""
    df.parameters["ghost_mode"] = ghost_mode
    order = chance.permutation(len(vertices))
    vertices, cells = vertices[order], chance.permutation(np.argsort(order)[cells])
    if ghost_mode != "none" or WORLD.size == 1:  # DOLFIN finds ghosts only for its own partitions.
        mesh = edited(WORLD, vertices, cells)
        df.MeshPartitioning.build_distributed_mesh(mesh)
        return mesh
    cuts = np.sort(chance.choice(np.arange(1, len(cells)), WORLD.size - 1, replace=False))
    path, mesh = str(Path(sys.argv[2]) / "mesh.h5"), df.Mesh(WORLD)
    if WORLD.rank == 0:
        with df.HDF5File(MPI.COMM_SELF, path, "w") as file:
            file.write(edited(MPI.COMM_SELF, vertices, cells), "mesh")
            file.attributes("mesh/topology")["partition"] = np.array([0, *cuts], dtype=np.uintp)
    WORLD.barrier()
    with df.HDF5File(WORLD, path, "r") as file:
        file.read(mesh, "mesh", True)
    assert WORLD.allgather(mesh.num_cells()) == np.diff([0, *cuts, len(cells)]).tolist()
    return mesh


def marked(mesh, dimension, test):
    markers = df.MeshFunction("size_t", mesh, dimension, 0)
    markers.array()[:] = [
        test(mesh.coordinates()[entity.entities(0)].mean(axis=0))
        for entity in (df.MeshEntity(mesh, dimension, i) for i in range(markers.size()))
    ]
    return markers


def in_cells(space, function):
    """A DG0 function, from a function of a cell's centre."""
    u = df.Function(space)
    u.vector()[:] = np.array([function(x) for x in space.tabulate_dof_coordinates()], dtype=float)
    return u


def everyones(array):
    return np.concatenate(WORLD.allgather(array))


def a_cut_through_a_rectangle_has_its_whole_flux_and_the_named_side():
    whole = df.RectangleMesh(MPI.COMM_SELF, df.Point(0, 0), df.Point(2, 1), 16, 4)
    for seed, ghost_mode in enumerate(GHOST_MODES):
        df.parameters["ghost_mode"] = ghost_mode
        chance = np.random.default_rng(seed)
        for mesh in (
            df.RectangleMesh(df.Point(0, 0), df.Point(2, 1), 16, 4),
            shared_out(whole.coordinates(), whole.cells(), chance, ghost_mode),
        ):
            cut = marked(mesh, 1, lambda x: abs(x[0] - 1) < 1e-9), 1
            left = marked(mesh, 2, lambda x: x[0] < 1)
            space = df.FunctionSpace(mesh, "P", 1)
            np.testing.assert_allclose(everyones(flux(space, cut, left).density()), np.ones(5))

            participant = RecordingParticipant(2, 1)
            participant.connectivity = True
            Adapter(participant, "Mesh", space, cut)
            assert len(everyones(participant.edges)) == 4

            space = df.FunctionSpace(mesh, "DG", 0)
            u = in_cells(space, lambda x: x[0] > 1)
            right = df.CompiledSubDomain("x[0] > 1", mpi_comm=WORLD)
            for side, value in [((left, 1), 0), ((left, 0), 1), (right, 1), (right_of_cut, 1)]:
                participant = RecordingParticipant(2, 1)
                Adapter(participant, "Mesh", space, cut, side=side).write_data("Data", u)
                assert everyones(participant.written[3]).tolist() == [value] * 4
            refused("a value on each side", Interface, space, cut)
            refused("both of its cells", Interface, space, cut, side=lambda x: True)
            refused("neither of its cells", Interface, space, cut, side=(left, 7))
            refused("on the cells", Interface, space, cut, side=cut)
            refused("does not select cells", Interface, space, cut, side="left")


def right_of_cut(x):
    return x[0] > 1


def flux(space, boundary, region):
    """The weak flux of u = x out of the marked cells."""
    residual = df.TestFunction(space).dx(0) * df.dx(1, subdomain_data=region)
    return WeakFlux(Interface(space, boundary), residual)


class Example:
    """A distorted box anywhere and of any size. The interface bounds a random set of its cells."""

    def __init__(self, seed):
        self.chance = chance = np.random.default_rng(seed)
        self.dimensions = 3 if seed % 4 == 3 else 2
        counts = chance.integers(2, 4 if self.dimensions == 3 else 7, self.dimensions).tolist()
        box = (df.UnitSquareMesh, df.UnitCubeMesh)[self.dimensions - 2](MPI.COMM_SELF, *counts)
        self.scale = chance.choice([1e-6, 1, 1e6])
        moved = box.coordinates() + chance.uniform(-0.02, 0.02, box.coordinates().shape)
        self.vertices = self.scale * (moved + chance.choice([0, 1000]))
        self.cells = box.cells().copy()
        region = chance.permutation(self.cells)[: chance.integers(1, len(self.cells))]
        sides = [
            (facet, cell)
            for cell in region
            for facet in combinations(sorted(cell), self.dimensions)
        ]
        count = Counter(facet for facet, _ in sides)
        rim = [(facet, cell) for facet, cell in sides if count[facet] == 1]
        self.facets = self.vertices[np.array([facet for facet, _ in rim])]
        self.behind = self.vertices[np.array([cell for _, cell in rim])].mean(axis=1)
        self.region = self.vertices[region].mean(axis=1)
        spans = self.facets[:, 1:] - self.facets[:, :1]
        self.areas = np.sqrt(np.linalg.det(spans @ spans.swapaxes(1, 2))) / (self.dimensions - 1)

    def among(self, points, x):
        return np.abs(points - x).max(axis=1) < 1e-8 * self.scale

    def places(self, points, expected):
        """The row of `expected` for each point. Each must be there once."""
        places = [self.among(expected, x).argmax() for x in points]
        assert sorted(places) == list(range(len(expected)))
        return places

    def field(self, x):
        return 2 + np.sin(np.sum((x - self.vertices[0]) / self.scale * [3, 7, 5][: len(x.T)], -1))

    def marks(self, mesh):
        centres = self.facets.mean(axis=1)
        return (
            (marked(mesh, self.dimensions - 1, lambda x: self.among(centres, x).any()), 1),
            marked(mesh, self.dimensions, lambda x: self.among(self.region, x).any()),
        )

    def check_nodes(self, mesh, degree):
        boundary, region = self.marks(mesh)
        space = df.FunctionSpace(mesh, "P", degree)
        interface = Interface(space, boundary)
        np.testing.assert_allclose(interface.surface.mass_matrix().sum(), self.areas.sum())
        pieces = degree ** (self.dimensions - 1)
        assert len(interface.surface.simplices()) == pieces * len(self.facets)

        alone = edited(MPI.COMM_SELF, self.vertices, self.cells)
        serial_space, serial_marks = df.FunctionSpace(alone, "P", degree), self.marks(alone)
        points = Interface(serial_space, serial_marks[0]).points
        places = self.places(everyones(interface.points), points)
        density = everyones(flux(space, boundary, region).density())
        expected = flux(serial_space, *serial_marks).density()
        np.testing.assert_allclose(density, expected[places], atol=1e-8)

        u = df.Function(space)
        interface.assign(u, self.field(interface.points))
        nodes = space.tabulate_dof_coordinates().reshape(-1, self.dimensions)
        on_interface = [self.among(points, x).any() for x in nodes]
        np.testing.assert_allclose(u.vector().get_local(), self.field(nodes) * on_interface)
        np.testing.assert_allclose(interface.values(u), self.field(interface.points))

    def check_faces(self, mesh):
        boundary, region = self.marks(mesh)
        space, centres = df.FunctionSpace(mesh, "DG", 0), self.facets.mean(axis=1)
        interface = Interface(space, boundary, side=(region, 1))
        places = self.places(everyones(interface.points), centres)
        values = everyones(interface.values(in_cells(space, self.field)))
        np.testing.assert_allclose(values, self.field(self.behind)[places])

        def mean_of_faces(x):
            weights = self.areas * self.among(self.behind, x)
            return np.average(self.field(centres), weights=weights) if weights.any() else 0

        u = df.Function(space)
        interface.assign(u, self.field(interface.points))
        expected = in_cells(space, mean_of_faces)
        np.testing.assert_allclose(u.vector().get_local(), expected.vector().get_local())

    def check_outside(self, mesh):
        """No cut between ranks, and no rim of their ghosts, passes for the outside."""
        count = Counter(
            facet for cell in self.cells for facet in combinations(sorted(cell), self.dimensions)
        )
        outside = np.array([facet for facet in count if count[facet] == 1])
        interface = Interface(df.FunctionSpace(mesh, "DG", 0), lambda x: True)
        self.places(everyones(interface.points), self.vertices[outside].mean(axis=1))


def any_partition_gives_the_same_values(seed):
    example = Example(seed)
    mesh = shared_out(example.vertices, example.cells, example.chance, GHOST_MODES[seed % 3])
    example.check_nodes(mesh, int(example.chance.integers(1, 3)) if example.dimensions == 2 else 1)
    example.check_faces(mesh)
    example.check_outside(mesh)


def the_nodes_behind_a_thin_cell_are_not_on_the_interface():
    mesh = df.UnitSquareMesh(4, 4)
    mesh.coordinates()[:, 0] **= 12
    interface = Interface(df.FunctionSpace(mesh, "P", 2), lambda x: x[0] == 0)
    assert everyones(interface.points)[:, 0].tolist() == [0] * 9


if __name__ == "__main__":
    a_cut_through_a_rectangle_has_its_whole_flux_and_the_named_side()
    the_nodes_behind_a_thin_cell_are_not_on_the_interface()
    for seed in range(int(sys.argv[1])):
        if WORLD.rank == 0:
            print("seed", seed, flush=True)
        any_partition_gives_the_same_values(seed)
    print("all kept")

"""What awr_dolfinx promises beyond the contract: DOLFINx's tags, vectors, meshes and elements."""

import numpy as np
import ufl
from adapter_contract import CELLS, RecordingParticipant, refused, rows, table
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from dolfinx_kit import box, space_on
from mpi4py import MPI
from petsc4py import PETSc

from awr_dolfinx import Adapter, Checkpoint, Interface, WeakFlux
from awr_dolfinx.versions import ADD

WORLD = MPI.COMM_WORLD
square = box("triangle")
V, W = space_on(square, 1), space_on(square, 2, 2)


def right_side(x):
    return np.isclose(x[0], 1)


def everyones(array):
    return np.concatenate(WORLD.allgather(array))


def tagged(domain, dimension, entities):
    return mesh.meshtags(domain, dimension, np.sort(entities), 7), 7


def a_boundary_is_a_function_or_facets_or_their_tags():
    outer = mesh.locate_entities_boundary(square, 1, right_side)
    inner = mesh.locate_entities(square, 1, lambda x: np.isclose(x[0], 0.5))
    for boundary, x in [
        (right_side, 1),
        (outer, 1),
        (list(outer), 1),
        (tagged(square, 1, outer), 1),
        (tagged(square, 1, inner), 0.5),
    ]:
        expected = [[x, y] for y in np.linspace(0, 1, CELLS + 1)]
        assert rows(everyones(Interface(V, boundary).points)) == rows(expected)
    tags, _ = tagged(square, 1, outer)
    refused("selects no facet", Interface, V, (tags, 9))
    refused("with one tag", Interface, V, (tags, [7, 9]))
    refused("on the facets", Interface, V, tagged(square, 2, np.arange(2)))
    refused("another mesh", Interface, space_on(box("triangle"), 1), (tags, 7))
    refused("indices of facets", Interface, V, outer if WORLD.rank else [10**6])
    refused("indices of facets", Interface, V, np.full(3, True))
    refused("n booleans", Interface, V, lambda x: True)
    refused("n booleans", Interface, V, lambda x: x[0] > 0.9 and x[1] > 0.5)


def point_loads_count_once_in_each_kind_of_vector():
    adapter = Adapter(RecordingParticipant(2, 2), "Mesh", W, right_side)
    nodes = W.tabulate_dof_coordinates()[: W.dofmap.index_map.size_local, :2]
    loads = (table(nodes, 2) * right_side(nodes.T)[:, None]).ravel()
    u = fem.Function(W)
    adapter.add_loads("Force", u.x, 0)
    u.x.scatter_reverse(ADD)
    adapter.add_loads("Force", u, 1)
    np.testing.assert_allclose(u.x.array[: len(loads)], 3 * loads)

    traction = fem.Function(W)
    adapter.read_loads("Force", traction, 0)
    tags, tag = tagged(square, 1, mesh.locate_entities_boundary(square, 1, right_side))
    work = ufl.inner(traction, ufl.TestFunction(W)) * ufl.ds(tag, subdomain_data=tags)
    b = petsc.assemble_vector(fem.form(work))
    adapter.add_loads("Force", b, 0)
    b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    np.testing.assert_allclose(b.array_r, 2 * loads, atol=1e-12)

    saved = Checkpoint(b)
    without_ghosts = PETSc.Vec().createMPI((len(loads), None), comm=WORLD)
    for vector in (b, without_ghosts):
        adapter.read_data("Force", vector, 4)
        np.testing.assert_allclose(vector.array_r, 5 * loads, atol=1e-12)
        adapter.write_data("Force", vector)
        np.testing.assert_allclose(adapter.participant.written[3], 5 * table(adapter.points, 2))
    saved.restore()
    np.testing.assert_allclose(b.array_r, 2 * loads, atol=1e-12)


def in_region(x):
    """Scattered cells, so that the cuts between ranks run along and across their rim."""
    return np.sin(997 * x[0] + 613 * x[1] + 389 * x[2]) > 0


def rim_of_region(cell):
    """The centre of each facet between the region and the rest, and of the region's cell there."""
    whole = box(cell, comm=MPI.COMM_SELF, cells=4)
    dimension = whole.topology.dim
    whole.topology.create_connectivity(dimension - 1, dimension)
    cells_of, rim = whole.topology.connectivity(dimension - 1, dimension), []
    for facet in np.arange(cells_of.num_nodes, dtype=np.int32):
        centres = mesh.compute_midpoints(whole, dimension, cells_of.links(facet))
        if sorted(inside := in_region(centres.T)) == [False, True]:
            centre = mesh.compute_midpoints(whole, dimension - 1, np.array([facet]))
            rim.append([centre[0], centres[inside][0]])
    return np.array(rim).swapaxes(0, 1)


def an_interface_inside_the_mesh_has_the_same_values_on_any_partition(cell, ghost_mode):
    faces, behind = rim_of_region(cell)
    domain = box(cell, ghost_mode, cells=4)
    dimension = domain.topology.dim
    domain.topology.create_connectivity(dimension - 1, dimension)
    owned = np.arange(domain.topology.index_map(dimension - 1).size_local, dtype=np.int32)
    centres = mesh.compute_midpoints(domain, dimension - 1, owned)
    rim = owned[(np.abs(centres[:, None] - faces).max(axis=2) < 1e-9).any(axis=1)]

    space = space_on(domain, 0)
    u = fem.Function(space)
    u.interpolate(lambda x: table(x.T, 1))
    cells = np.arange(domain.topology.index_map(dimension).size_local, dtype=np.int32)
    region = cells[in_region(mesh.compute_midpoints(domain, dimension, cells).T)]
    expected = np.column_stack([faces[:, :dimension], table(behind, 1)])
    for side in (in_region, region, tagged(domain, dimension, region)):
        interface = Interface(space, rim, side=side)
        found = everyones(np.column_stack([interface.points, interface.values(u)]))
        assert rows(found.round(6)) == rows(expected.round(6))
    refused("a value on each side", Interface, space, rim)
    refused("both of its cells", Interface, space, rim, side=lambda x: x[0] < 2)
    refused("does not select cells", Interface, space, rim, side="left")

    # Each cell behind the rim reads its own value back, and so do its ghosts.
    w = fem.Function(space)
    interface.assign(w, interface.values(u))
    at_rim = np.abs(space.tabulate_dof_coordinates()[:, None] - behind).max(axis=2) < 1e-9
    np.testing.assert_allclose(w.x.array, u.x.array * at_rim.any(axis=1))

    space = space_on(domain, 1)
    interface, u = Interface(space, rim), fem.Function(space)
    assert len(interface.surface.simplices()) == len(faces) * (2 if cell == "hexahedron" else 1)
    interface.assign(u, table(interface.points, 1))
    nodes = space.tabulate_dof_coordinates()[:, :dimension]
    on_rim = np.abs(nodes[:, None] - everyones(interface.points)).max(axis=2) < 1e-9
    np.testing.assert_allclose(u.x.array, table(nodes, 1) * on_rim.any(axis=1))


def a_mesh_of_second_order_may_be_curved_only_away_from_the_interface():
    if hasattr(ufl, "VectorElement"):
        element = ufl.VectorElement("Lagrange", "triangle", 2)
    else:
        import basix.ufl

        element = basix.ufl.element("Lagrange", "triangle", 2, shape=(2,))
    x = np.array([[0, 0], [1, 0], [0, 1], [0.6, 0.6], [0, 0.5], [0.5, 0]])
    cells = np.arange(6)[None]
    space = space_on(mesh.create_mesh(MPI.COMM_SELF, cells, x=x, **domain_of(element)), 2)
    points = Interface(space, lambda x: np.isclose(x[0], 0)).points
    np.testing.assert_allclose(points, [[0, 0], [0, 0.5], [0, 1]], atol=1e-14)
    refused("curved", Interface, space, lambda x: x[0] + x[1] > 0.9)


def domain_of(element):
    return {"domain" if hasattr(ufl, "VectorElement") else "e": ufl.Mesh(element)}


def what_has_no_real_value_at_each_point_is_refused():
    refused("continuous Lagrange", Interface, space_on(square, 1, family="DG"), right_side)
    refused("continuous Lagrange", Interface, space_on(square, 1, family="RT"), right_side)
    refused("equally spaced", Interface, space_on(square, 3), right_side)
    refused("collapse", Interface, W.sub(0), right_side)
    line = space_on(mesh.create_unit_interval(WORLD, 12), 1)
    refused("of the type interval", Interface, line, right_side)

    interface = Interface(W.sub(1).collapse()[0], right_side)
    u = fem.Function(W)
    u.interpolate(lambda x: table(x[:2].T, 2).T)
    values = interface.values(u.sub(1).collapse())
    np.testing.assert_allclose(values, table(interface.points, 2)[:, 1])
    refused("not in the interface's", interface.values, u.sub(1))
    refused("not in the interface's", WeakFlux, interface, ufl.TestFunction(V) * ufl.dx)
    complex_valued = fem.Function(V, dtype=np.complex128)
    refused("complex128", Interface(V, right_side).values, complex_valued)


if __name__ == "__main__":
    a_boundary_is_a_function_or_facets_or_their_tags()
    point_loads_count_once_in_each_kind_of_vector()
    for cell in ("triangle", "tetrahedron", "hexahedron"):
        for ghost_mode in ("none", "shared_facet"):
            an_interface_inside_the_mesh_has_the_same_values_on_any_partition(cell, ghost_mode)
    a_mesh_of_second_order_may_be_curved_only_away_from_the_interface()
    what_has_no_real_value_at_each_point_is_refused()
    print("all kept")

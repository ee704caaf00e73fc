"""What awr_fenics promises beyond the contract: DOLFIN's boundaries, forms and elements."""

import dolfin as df
import numpy as np
from adapter_contract import CELLS, RecordingParticipant, field, refused, right_side
from fenics_kit import Kit

from awr_fenics import Adapter, Interface

V = Kit.space(2, 1, 1)
mesh = V.mesh()


class RightSide(df.SubDomain):
    def inside(self, x, on_boundary):
        return on_boundary and right_side(x)


def all_points(boundary):
    points = np.concatenate(Kit.world.allgather(Interface(V, boundary).points))
    return sorted(points.tolist())


def a_boundary_is_a_subdomain_or_marked_facets():
    markers = df.MeshFunction("size_t", mesh, 1, 0)
    RightSide().mark(markers, 7)
    df.AutoSubDomain(lambda x: df.near(x[0], 0.5)).mark(markers, 8)
    compiled = df.CompiledSubDomain("on_boundary && near(x[0], 1)", mpi_comm=Kit.world)
    for boundary, x in [(RightSide(), 1), (compiled, 1), ((markers, 7), 1), ((markers, 8), 0.5)]:
        expected = [[x, y] for y in np.linspace(0, 1, CELLS + 1)]
        np.testing.assert_allclose(all_points(boundary), expected)
    refused("selects no facet", Interface, V, (markers, 9))
    refused("on the facets", Interface, V, (df.MeshFunction("size_t", mesh, 2, 0), 0))
    elsewhere = df.MeshFunction("size_t", df.UnitSquareMesh(2, 2), 1, 0)
    refused("another mesh", Interface, V, (elsewhere, 0))


def a_compiled_form_and_a_dirichlet_condition_see_each_read():
    adapter = Adapter(RecordingParticipant(2, 1), "Mesh", V, right_side)
    g, u = df.Function(V), df.Function(V)
    markers = df.MeshFunction("size_t", mesh, 1, 0)
    RightSide().mark(markers, 1)
    integral = df.Form(g * df.ds(1, subdomain_data=markers))
    condition = df.DirichletBC(V, g, markers, 1)
    for time in (0, 2):
        adapter.read_data("Data", g, time)
        np.testing.assert_allclose(df.assemble(integral), (1 + time) * field([1, 0.5], 1))
        condition.apply(u.vector())
        np.testing.assert_allclose(u.vector().max(), (1 + time) * field([1, 1], 1))


def spaces_without_point_values_are_refused():
    refused("continuous Lagrange", Interface, df.FunctionSpace(mesh, "DG", 1), right_side)
    refused("collapse", Interface, Kit.space(2, 2, 2).sub(0), right_side)
    collapsed = Interface(Kit.space(2, 2, 2).sub(0).collapse(), right_side)
    assert Kit.world.allreduce(len(collapsed.points)) == 2 * CELLS + 1


if __name__ == "__main__":
    a_boundary_is_a_subdomain_or_marked_facets()
    a_compiled_form_and_a_dirichlet_condition_see_each_read()
    spaces_without_point_values_are_refused()
    print("all kept")

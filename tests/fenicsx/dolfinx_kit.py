"""Run the adapter contract on DOLFINx: `python dolfinx_kit.py GHOST_MODE`."""

import sys
from functools import cache
from types import SimpleNamespace

import numpy as np
from adapter_contract import CELLS, check
from dolfinx import fem, mesh
from mpi4py import MPI

import awr_dolfinx


def box(cell, ghost_mode="shared_facet", comm=MPI.COMM_WORLD, cells=CELLS):
    options = {"cell_type": getattr(mesh.CellType, cell)}
    options["ghost_mode"] = getattr(mesh.GhostMode, ghost_mode)
    if cell in ("triangle", "quadrilateral"):
        return mesh.create_unit_square(comm, cells, cells, **options)
    return mesh.create_unit_cube(comm, cells, cells, cells, **options)


def space_on(domain, degree, components=1, family=None):
    element = family or ("Lagrange" if degree else "DG"), degree
    if hasattr(fem, "functionspace"):
        return fem.functionspace(domain, (*element, (components,) if components > 1 else None))
    if components > 1:
        return fem.VectorFunctionSpace(domain, element, components)
    return fem.FunctionSpace(domain, element)


def at_each_point(function, dimensions):
    """The contract's functions take one point. Those of DOLFINx take a column for each."""
    return lambda x: np.array([function(point) for point in x[:dimensions].T]).T


def adapter(participant, name, space, boundary):
    if callable(boundary):
        boundary = at_each_point(boundary, space.mesh.geometry.dim)
    return awr_dolfinx.Adapter(participant, name, space, boundary)


class Kit:
    world = MPI.COMM_WORLD
    library = SimpleNamespace(**{**vars(awr_dolfinx), "Adapter": adapter})
    # (dimensions, degree, components)
    lagrange_cases = ((2, 1, 1), (2, 2, 1), (2, 2, 2), (3, 1, 1), (3, 1, 3))
    flux_cases = ((2, 1, 1), (2, 2, 2), (3, 1, 1))
    face_cases = ((2, 1), (3, 3))

    def __init__(self, ghost_mode):
        self.box = cache(lambda cell: box(cell, ghost_mode))
        self.space = cache(self._space)

    def _space(self, dimensions, degree, components):
        if dimensions == 2:
            cell = "triangle" if degree else "quadrilateral"
        else:
            cell = "tetrahedron" if degree and components > 1 else "hexahedron"
        return space_on(self.box(cell), degree, components)

    def interpolate(self, space, function):
        u = fem.Function(space)
        evaluate = at_each_point(function, space.mesh.geometry.dim)
        u.interpolate(lambda x: evaluate(x).astype(float))
        return u

    def constant(self, value):
        return fem.Constant(self.box("triangle"), np.array(value))

    def raw(self, function):
        return function.x.array

    def vector(self, function):
        return function.x

    def domain(self, space):
        return space.mesh

    def assign(self, constant, value):
        constant.value = value

    def values(self, constant):
        return np.ravel(constant.value).tolist()

    def copy(self, target, source):
        target.x.array[:] = source.x.array


if __name__ == "__main__":
    check(Kit(sys.argv[1]))

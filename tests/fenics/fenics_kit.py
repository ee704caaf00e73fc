"""Run the adapter contract on FEniCS: `python fenics_kit.py GHOST_MODE`."""

import sys
from functools import cache

import dolfin
import numpy as np
from adapter_contract import CELLS, check
from mpi4py import MPI

import awr_fenics


class Kit:
    world = MPI.COMM_WORLD
    library = awr_fenics
    # (dimensions, degree, components)
    lagrange_cases = ((2, 1, 1), (2, 2, 1), (2, 2, 2), (3, 1, 1), (3, 1, 3), (3, 2, 3))
    flux_cases = ((2, 1, 1), (2, 2, 2), (3, 1, 3))
    face_cases = ((2, 1), (2, 2))
    constant = dolfin.Constant

    @staticmethod
    @cache
    def space(dimensions, degree, components):
        if degree == 0:
            mesh = dolfin.UnitSquareMesh.create(CELLS, CELLS, dolfin.CellType.Type.quadrilateral)
        elif dimensions == 2:
            mesh = dolfin.UnitSquareMesh(CELLS, CELLS)
        else:
            mesh = dolfin.UnitCubeMesh(CELLS, CELLS, CELLS)
        make = dolfin.FunctionSpace if components == 1 else dolfin.VectorFunctionSpace
        return make(mesh, "P" if degree else "DQ", degree)

    def interpolate(self, space, function):
        class Field(dolfin.UserExpression):
            def eval(self, values, x):
                values[:] = function(x)

        return dolfin.interpolate(Field(element=space.ufl_element()), space)

    def raw(self, function):
        with dolfin.as_backend_type(function.vector()).vec().localForm() as with_ghosts:
            return np.array(with_ghosts)

    def vector(self, function):
        return function.vector()

    def domain(self, space):
        return space.mesh()

    def assign(self, constant, value):
        constant.assign(dolfin.Constant(value))

    def values(self, constant):
        return list(constant.values())

    def copy(self, target, source):
        target.assign(source)


if __name__ == "__main__":
    dolfin.parameters["ghost_mode"] = sys.argv[1]
    check(Kit())

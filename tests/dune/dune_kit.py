"""Run the adapter contract on DUNE: `python dune_kit.py plane` or `space`.

Each grid type, and each space on it, takes a minute or more to compile, so the two kits share the
cases out between the heat solver's triangles and a structured 3D grid.
"""

import sys
from functools import cache

import dune.alugrid
import dune.fem
import dune.grid
import dune.ufl
import numpy as np
from adapter_contract import CELLS, check
from mpi4py import MPI

import awr_dune


class Kit:
    world = MPI.COMM_WORLD
    library = awr_dune
    constant = dune.ufl.Constant
    flux_cases = face_cases = ()

    def space(self, dimensions, degree, components):
        size = {} if components == 1 else {"dimRange": components}
        if degree == 0:
            return dune.fem.space.finiteVolume(self.grid(), **size)
        return dune.fem.space.lagrange(self.grid(), order=degree, **size)

    def interpolate(self, space, function):
        def evaluate(element, x):
            values = list(function(np.array(element.geometry.toGlobal(x))))
            return values[0] if space.dimRange == 1 else values

        field = dune.fem.function.gridFunction(evaluate, space.gridView, name="field", order=1)
        return space.interpolate(field, name="u")

    def raw(self, function):
        return function.as_numpy

    def vector(self, function):
        return function.dofVector

    def domain(self, space):
        return space

    def assign(self, constant, value):
        constant.assign(value)

    def values(self, constant):
        return np.ravel(constant.value).tolist()

    def copy(self, target, source):
        target.assign(source)


class Plane(Kit):
    # (dimensions, degree, components)
    lagrange_cases = ((2, 1, 1), (2, 2, 1))
    flux_cases = ((2, 1, 1),)

    @staticmethod
    @cache
    def grid():
        return dune.alugrid.aluSimplexGrid(dune.grid.cartesianDomain([0, 0], [1, 1], [CELLS] * 2))


class Space(Kit):
    lagrange_cases = ((3, 1, 3), (3, 2, 3))
    face_cases = ((3, 3),)

    @staticmethod
    @cache
    def grid():
        return dune.grid.structuredGrid([0] * 3, [1] * 3, [CELLS] * 3, overlap=1)


if __name__ == "__main__":
    check({"plane": Plane, "space": Space}[sys.argv[1]]())

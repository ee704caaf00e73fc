"""The link between a function space's degrees of freedom and the points of an interface."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu

from awr_coupling import UsageError
from awr_coupling.arrays import as_floats
from awr_coupling.shield import shielded

from .arrays import Floats, Integers
from .surface import Surface


class BaseInterface(ABC):
    """A function space's points on a boundary. Each point is owned by exactly one rank.

    Values are arrays with a row per owned point: (N,) for a scalar field, else (N, components).

    Attributes:
        points: the coordinates (N, axis) of this rank's points, sorted by x, then y, then z.
        dofs: the local degrees of freedom at those points, in the shape of their values.
        components: the number of values at a point.
    """

    @shielded
    def __init__(
        self, surface: Surface, nodes: Integers, dofs: Integers, owned: NDArray[np.bool_]
    ) -> None:
        """Row i says: this rank holds `dofs[i]` at the node `nodes[i]`, as its owner or not."""
        self.surface = surface
        self.components: int = dofs.shape[1]
        mine = np.flatnonzero(owned)[np.argsort(nodes[owned])]
        self._nodes: Integers = nodes[mine]
        self.points: Floats = surface.nodes[self._nodes]
        self.dofs: Integers = dofs[mine, 0] if self.components == 1 else dofs[mine]
        self._require_one_owner_per_node()

        # A cell with several faces on the interface takes their mean, weighted by area.
        self._targets, target = np.unique(dofs, axis=0, return_inverse=True)
        target = target.ravel()
        weights = np.ones(len(nodes))
        if surface.degree == 0:
            weights = surface.mass_matrix().diagonal()[nodes]
        self._spread = csr_matrix(
            (weights / np.bincount(target, weights)[target], (target, nodes)),
            shape=(len(self._targets), len(surface.nodes)),
        )

    @abstractmethod
    def _get(self, field: Any, dofs: Integers) -> Floats:
        """Copy the given entries out of a function or vector."""

    @abstractmethod
    def _set(self, field: Any, dofs: Integers, values: Floats) -> None:
        """Set the given entries of a function or vector. All ranks call this together."""

    @abstractmethod
    def numbering(self) -> NDArray[Any]:
        """An array that differs if this rank's cells or degrees of freedom are in another order."""

    def values(self, field: Any) -> Floats:
        """The values at `points` of a function or a vector. An array of them is passed through."""
        if isinstance(field, np.ndarray | list | tuple):
            return self._checked(field)
        return self._get(field, self.dofs.ravel()).reshape(self.dofs.shape)

    @shielded
    def assign(self, field: Any, values: ArrayLike) -> None:
        """Set a function's values at `points`, and their ghosts. All ranks call this together."""
        self._set(field, self._targets.ravel(), (self._spread @ self.on_all_nodes(values)).ravel())

    @shielded
    def on_all_nodes(self, values: ArrayLike) -> Floats:
        """All ranks' values, a row per node of the surface. All ranks call this together."""
        mine = np.zeros((len(self.surface.nodes), *self.dofs.shape[1:]))
        mine[self._nodes] = self._checked(values)
        if self.surface.comm.size == 1:
            return mine
        everyones = np.empty_like(mine)
        self.surface.comm.Allreduce(mine, everyones)
        return everyones

    def on_own_points(self, values: Floats) -> Floats:
        """This rank's rows, of values that have a row per node of the surface."""
        return values[self._nodes]

    @shielded
    def per_area(self, nodal: ArrayLike) -> Floats:
        """The density whose integral with each point's basis function is `nodal`.

        All ranks call this together.
        """
        return self.on_own_points(self._mass.solve(self.on_all_nodes(nodal)))

    @cached_property
    def _mass(self) -> Any:
        return splu(self.surface.mass_matrix())

    def _checked(self, values: ArrayLike) -> Floats:
        array = as_floats(values, "The interface's values")
        if array.shape != self.dofs.shape and (array.size or self.dofs.size):
            raise UsageError(
                f"The array has the shape {array.shape}, but the interface's values have the shape "
                f"{self.dofs.shape}. Pass a row per interface point, or the function itself."
            )
        return array.reshape(self.dofs.shape)

    def _require_one_owner_per_node(self) -> None:
        owners = self.surface.comm.allreduce(
            np.bincount(self._nodes, minlength=len(self.surface.nodes))
        )
        if (owners != 1).any():
            node = np.flatnonzero(owners != 1)[0]
            raise UsageError(
                f"The function space has {owners[node]} nodes at the interface point "
                f"{self.surface.nodes[node].tolist()}, not one. Use equally spaced Lagrange nodes "
                "on a mesh with straight edges that has no slit or periodic side at the interface."
            )

"""Couple a DUNE-FEM solver in its own discrete functions."""

from .adapter import Adapter
from .checkpoint import Checkpoint
from .flux import WeakFlux
from .interface import Interface
from .toolchain import let_cmake_find_dune

__all__ = ["Adapter", "Checkpoint", "Interface", "WeakFlux"]

let_cmake_find_dune()

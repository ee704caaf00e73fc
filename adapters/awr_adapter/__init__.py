"""The part of an adapter that needs no finite element library.

`awr_fenics`, `awr_dolfinx` and `awr_dune` add how their library lists facets and stores degrees of
freedom.
"""

from .adapter import BaseAdapter
from .arrays import Floats, Integers
from .checkpoint import BaseCheckpoint
from .flux import BaseWeakFlux
from .interface import BaseInterface
from .partitions import make_partitions_repeat
from .restart import Entries, array_entries
from .sides import choose_cells
from .surface import Predicate, Surface, facets_where

__all__ = [
    "BaseAdapter",
    "BaseCheckpoint",
    "BaseInterface",
    "BaseWeakFlux",
    "Entries",
    "Floats",
    "Integers",
    "Predicate",
    "Surface",
    "array_entries",
    "choose_cells",
    "facets_where",
    "make_partitions_repeat",
]

"""Couple a DOLFINx solver in its own functions and vectors."""

from awr_adapter import make_partitions_repeat

from .adapter import Adapter
from .checkpoint import Checkpoint
from .flux import WeakFlux
from .interface import Interface

__all__ = ["Adapter", "Checkpoint", "Interface", "WeakFlux"]

make_partitions_repeat()

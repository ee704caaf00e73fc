"""A participant's mesh for FEniCS."""

from typing import Any

from awr_adapter import BaseAdapter, Entries
from awr_coupling import Participant

from .entries import entries
from .interface import Interface


class Adapter(BaseAdapter):
    """The mesh `mesh_name`: the points of `function_space` on `boundary` (see `Interface`)."""

    def __init__(
        self,
        participant: Participant,
        mesh_name: str,
        function_space: Any,
        boundary: Any,
        *,
        side: Any = None,
    ) -> None:
        super().__init__(participant, mesh_name, Interface(function_space, boundary, side=side))

    def _entries(self, item: Any) -> Entries:
        return entries(item)

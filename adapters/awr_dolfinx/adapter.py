"""A participant's mesh for DOLFINx."""

from typing import Any, SupportsFloat

from awr_adapter import BaseAdapter, Entries
from awr_coupling import Participant

from .entries import entries
from .interface import Interface


class Adapter(BaseAdapter):
    """The mesh `mesh_name`: the points of `function_space` on `boundary` (see `Interface`)."""

    interface: Interface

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

    def add_loads(self, name: str, vector: Any, relative_time: SupportsFloat) -> None:
        """Read a load at each point, and add it to an assembled right side; see `Interface.add`."""
        self.interface.add(vector, self._read(name, relative_time))

    def _entries(self, item: Any) -> Entries:
        return entries(item)

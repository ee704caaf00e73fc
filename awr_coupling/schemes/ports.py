"""The parts of the runtime that belong to one scheme, on one rank."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from awr_coupling import _native
from awr_coupling.arrays import Ids
from awr_coupling.config.model import Exchange, Scheme
from awr_coupling.connection.group import Group


@dataclass(frozen=True)
class Port:
    """This rank's end of an exchange."""

    exchange: Exchange
    index: int
    """Among the scheme's exchanges."""
    vertices: Ids
    """Those that this rank writes to or holds, as places in the whole exchanged mesh."""
    owned: int
    """How many of them, from the front, count in this rank's norms."""
    components: int
    channel: int
    links: Sequence[_native.Link]
    shares: Sequence[_native.Share]


@dataclass(frozen=True)
class WiredScheme:
    scheme: Scheme
    lane: _native.Lane
    group: Group
    """The ranks of all its participants."""
    flow_channel: int
    senders: Sequence[tuple[Port, _native.Sender]]
    receivers: Sequence[tuple[Port, _native.Receiver]]
    unrelaxed: Collection[int]
    """The exchanges of which this rank's reads see the raw output, by index."""
    has_own_factors: bool
    """Whether a serial scheme's solvers have set relaxation factors."""

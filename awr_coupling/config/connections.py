"""Reads the <m2n:...> elements, and checks that they join all who must talk."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from awr_coupling.config.document import Node
from awr_coupling.config.model import M2N, Scheme, SchemeKind


def read_m2ns(root: Node, participants: Collection[str]) -> tuple[M2N, ...]:
    m2ns = []
    seen: dict[frozenset[str], Node] = {}
    for node in root.some("m2n:*"):
        acceptor = node.refer("acceptor", "participant", participants)
        connector = node.refer("connector", "participant", participants)
        if acceptor == connector:
            raise node.error(f'connects "{acceptor}" with itself. Name both participants.')
        if (other := seen.setdefault(frozenset((acceptor, connector)), node)) is not node:
            raise node.error(
                f'connects "{acceptor}" and "{connector}", as {other.where} does. Remove one.'
            )
        m2ns.append(
            M2N(
                transport="sockets" if node.variant == "sockets" else "mpi",
                acceptor=acceptor,
                connector=connector,
                port=node["port"],
                network=node["network"],
                exchange_directory=node["exchange-directory"],
                timeout=node["connection-timeout"],
                silence_timeout=node["silence-timeout"],
            )
        )
    return tuple(m2ns)


def check_connected(
    root: Node, m2ns: Iterable[M2N], schemes: Iterable[tuple[Node, Scheme]]
) -> None:
    peers = defaultdict(set)
    for m2n in m2ns:
        peers[m2n.acceptor].add(m2n.connector)
        peers[m2n.connector].add(m2n.acceptor)

    def require(node: Node, one: str, other: str) -> None:
        if other not in peers[one]:
            raise node.error(
                f'needs a connection between "{one}" and "{other}". Add '
                f'<m2n:sockets acceptor="{one}" connector="{other}"/>.'
            )

    for participant in root.all("participant"):
        for node in participant.all("receive-mesh"):
            require(node, node["from"], participant["name"])
    # That covers the exchanges: each is on a mesh that one of its ends receives from the other.
    for node, scheme in schemes:
        joined = {scheme.leader}
        if scheme.kind is not SchemeKind.MULTI:
            joined = _reachable(scheme.leader, peers, set(scheme.participants))
        for name in scheme.participants:
            if name not in joined:
                require(node, scheme.leader, name)


def _reachable(start: str, peers: Mapping[str, set[str]], among: set[str]) -> set[str]:
    reached, frontier = {start}, [start]
    while frontier:
        new = (peers[frontier.pop()] & among) - reached
        reached |= new
        frontier.extend(new)
    return reached

"""Checks that the coupling schemes of one configuration can run together."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from awr_coupling.config.document import Node
from awr_coupling.config.model import Scheme, SchemeKind
from awr_coupling.config.model.schemes import LONGEST_COMMON_WINDOW, ROUND_OFF, common_window

Located = tuple[Node, Scheme]
Leads = Mapping[str, Sequence[tuple[str, float]]]
"""For each participant those who wait for it, and how far in time each can get ahead of it."""


def check_composition(root: Node, schemes: Sequence[Located]) -> None:
    own: dict[str, list[Located]] = {node["name"]: [] for node in root.all("participant")}
    for located in sorted(schemes, key=lambda located: not located[1].implicit):
        for name in located[1].participants:
            own[name].append(located)
    leads = _leads(scheme for _, scheme in schemes)
    for node in root.all("participant"):
        if not own[node["name"]]:
            raise node.error(f'declares "{node["name"]}", which is in no coupling scheme.')
        deciding, *others = own[node["name"]]
        for other in others:
            _check_pair(node["name"], deciding, other, leads)
    for node, scheme in schemes:
        if scheme.window_size is None and any(len(own[name]) > 1 for name in scheme.participants):
            _check_open_windows(node, scheme, [each for _, each in schemes if each is not scheme])
    _check_order(schemes, leads)
    for node, _ in schemes:
        if steady := node.optional("steady-state"):
            _check_steady_state(steady, [scheme for _, scheme in schemes])
            break


def check_restart(node: Node, schemes: Sequence[Scheme]) -> None:
    first, *others = (scheme.window_size or 0 for scheme in schemes)
    if not all(_same(first, other) for other in others):
        raise node.error(
            "needs the same <time-window-size> in all coupling schemes, since all participants "
            "save at the end of one window."
        )
    names = [name for scheme in schemes for name in scheme.participants]
    if not first and len(set(names)) < len(names):
        raise node.error(
            "needs windows that end together in all coupling schemes, but with method="
            '"first-participant" each has its own. Give each <time-window-size> a value.'
        )


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=ROUND_OFF)


def _check_pair(name: str, deciding: Located, other: Located, leads: Leads) -> None:
    (main_node, main), (node, scheme) = deciding, other
    if scheme.implicit:
        raise node.error(
            f'is a second implicit scheme of "{name}", after {main_node.where}. Join the two in '
            "one <coupling-scheme:multi>, or make one explicit."
        )
    if main.implicit and (main.window_size is None or scheme.window_size is None):
        culprit = main_node if main.window_size is None else node
        raise culprit.one("time-window-size").error(
            f'has method="first-participant", but "{name}" is in several schemes, and one is '
            "implicit. Give a value."
        )
    (peer,) = set(scheme.participants) - {name}
    if scheme.cuts_across(main) and (main.adaptation or _chain(leads, name, peer, math.inf)):
        reason = f'data reach "{peer}", and are final only at the end of a window'
        reason = "windows adapt" if main.adaptation else reason
        raise node.one("time-window-size").error(
            f"must be a whole multiple of {main.window_size:.15g}, the window of the implicit "
            f'scheme of "{name}", whose {reason}.'
        )
    if not _same(main.end_time, scheme.end_time):
        raise node.error(
            f'ends at t = {scheme.end_time:.15g}, but "{name}" ends at t = {main.end_time:.15g} '
            f"with the scheme at {main_node.where}, so one side would be left waiting. Give both "
            "the same end."
        )


def _check_open_windows(node: Node, scheme: Scheme, others: Sequence[Scheme]) -> None:
    """Check a scheme with method="first-participant" that shares a participant with others."""
    if scheme.max_windows is not None:
        raise node.one("max-time-windows").error(
            'gives no known end with method="first-participant", but all schemes of a participant '
            "must end together. Use <max-time> alone."
        )
    if scheme.leader in _joined(scheme.first, others):
        raise node.one("time-window-size").error(
            f'has method="first-participant", but other schemes join "{scheme.first}" and '
            f'"{scheme.leader}" too, so each could wait for the other\'s step. Give a value.'
        )


def _check_steady_state(node: Node, schemes: Sequence[Scheme]) -> None:
    """All participants must hear of it, and be able to end at one time."""
    joined = _joined(schemes[0].first, schemes)
    if apart := [scheme.first for scheme in schemes if scheme.first not in joined]:
        raise node.error(
            f'ends all participants together, but no scheme joins "{apart[0]}" to '
            f'"{schemes[0].first}". Give each group a configuration of its own.'
        )
    if len(schemes) > 1 and common_window(schemes) is None:
        raise node.error(
            "needs times at which the windows of all schemes end together, at least once in "
            f"{LONGEST_COMMON_WINDOW:,} of the largest. Give each <time-window-size> a value, "
            "such that they have a common multiple."
        )


def _joined(start: str, schemes: Iterable[Scheme]) -> set[str]:
    """Return the participants that a chain of these schemes leads to."""
    peers: dict[str, set[str]] = defaultdict(set)
    for scheme in schemes:
        peers[scheme.leader].update(scheme.participants)
        for name in scheme.participants:
            peers[name].add(scheme.leader)
    reached, frontier = {start}, [start]
    while frontier:
        new = peers[frontier.pop()] - reached
        reached |= new
        frontier.extend(new)
    return reached


def _check_order(schemes: Sequence[Located], leads: Leads) -> None:
    """Refuse a serial-explicit scheme whose first needs the second in order to end a window."""
    for node, scheme in schemes:
        sends = any(exchange.sender == scheme.first for exchange in scheme.exchanges)
        if scheme.kind is SchemeKind.SERIAL_EXPLICIT and sends and scheme.window_size:
            within = scheme.window_size * (1 - ROUND_OFF)
            if chain := _chain(leads, scheme.leader, scheme.first, within):
                circle = " waits for ".join(f'"{name}"' for name in (scheme.leader, *chain))
                raise node.error(
                    f"could never end its first window: {circle}. Swap its first and second, or "
                    "make it <coupling-scheme:parallel-explicit>."
                )


def _leads(schemes: Iterable[Scheme]) -> Leads:
    leads = defaultdict(list)
    for scheme in schemes:
        if scheme.implicit:  # Its participants end each window together.
            for name in scheme.participants[:-1]:
                leads[name].append((scheme.leader, 0.0))
                leads[scheme.leader].append((name, 0.0))
            continue
        for exchange in scheme.exchanges:
            trails = scheme.serial and exchange.sender == scheme.first
            lead = 0.0 if trails else scheme.window_size or math.inf
            leads[exchange.sender].append((exchange.receiver, lead))
    return leads


def _chain(leads: Leads, start: str, goal: str, within: float) -> tuple[str, ...]:
    """Return the participants, from `goal` back, who keep its lead over `start` below `within`."""
    queue: list[tuple[float, tuple[str, ...]]] = [(0.0, (start,))]
    done = set()
    while queue:
        lead, chain = heapq.heappop(queue)
        if chain[0] == goal:
            return chain
        if chain[0] not in done:
            done.add(chain[0])
            for name, more in leads.get(chain[0], ()):
                if lead + more < within:
                    heapq.heappush(queue, (lead + more, (name, *chain)))
    return ()

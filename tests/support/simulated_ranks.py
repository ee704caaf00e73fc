"""The real set-up on ranks that are threads, with messages in memory in the place of links."""

import contextlib
import queue
import threading
from collections import defaultdict
from pathlib import Path

import numpy as np

from awr_coupling.config import model
from awr_coupling.connection.group import pack, unpack
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.partition.set_up import Given, set_up


class AbortedError(Exception):
    """Another rank has failed."""


class World:
    def __init__(self, count):
        self.given, self.joined = [], None
        self.barrier = threading.Barrier(count, self._join)
        self.inboxes = defaultdict(queue.SimpleQueue)
        self.lock = threading.Lock()

    def _join(self):
        self.joined, self.given = np.concatenate(self.given), []
        self.joined.flags.writeable = False

    def inbox(self, sender, receiver):
        with self.lock:
            return self.inboxes[sender, receiver]


class Wires:
    """It counts what a rank receives, and has no link but those that both ends have asked for."""

    def __init__(self, world, name, rank, size):
        self._world, self.name, self.rank, self.size = world, name, rank, size
        self.links = set()
        self.vertices = self.direct_bytes = self.table_bytes = self.tables = 0

    def concatenate(self, values):
        self._world.given.append(values)
        try:
            self._world.barrier.wait()
        except threading.BrokenBarrierError:
            raise AbortedError from None
        self.tables += 1
        self.table_bytes += self._world.joined.nbytes
        return self._world.joined

    def join(self, others):
        assert not self.links & others
        self.links |= others

    def send(self, whom, message):
        assert whom in self.links
        self._world.inbox((self.name, self.rank), whom).put(pack(message))

    def receive(self, whom):
        assert whom in self.links
        inbox = self._world.inbox(whom, (self.name, self.rank))
        while not self._world.barrier.broken:
            with contextlib.suppress(queue.Empty):
                packed = inbox.get(timeout=2)
                message = unpack(packed)
                self.direct_bytes += packed.nbytes
                self.vertices += _vertices_in(message)
                return message
        raise AbortedError


def _vertices_in(message):
    """Coordinates are the only rows of two or three real numbers."""
    if isinstance(message, list | tuple):
        return sum(map(_vertices_in, message))
    is_real = isinstance(message, np.ndarray) and message.dtype.kind == "f"
    return len(message) if is_real and message.shape[1:] in ((2,), (3,)) else 0


def simulate(config, given, look=lambda wires, partition: (wires, partition)):
    """`given` has a list of each participant's ranks. Return such lists of what `look` sees."""
    world = World(sum(map(len, given.values())))
    seen, errors = {name: [None] * len(ranks) for name, ranks in given.items()}, []

    def work(name, rank):
        wires, own = Wires(world, name, rank, len(given[name])), given[name][rank]
        own = own if isinstance(own, Given) else Given(own, {}, {})
        try:
            partition = set_up(wires, config, own, lambda phase: contextlib.nullcontext())
            seen[name][rank] = look(wires, partition)
        except BaseException as error:
            errors.append(error)
            world.barrier.abort()

    ranks = [(name, rank) for name in given for rank in range(len(given[name]))]
    threads = [threading.Thread(target=work, args=who, daemon=True) for who in ranks]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]
    return seen


def split(mesh, homes, ranks):
    """Return the parts of a mesh, given each vertex's rank, and their vertices' old places.

    An element goes with its first corner, and takes copies of the others along.
    """
    parts, originals = [], []
    for rank in range(ranks):
        elements = [given[homes[given[:, 0]] == rank] for given in mesh.elements]
        kept = np.unique(np.concatenate([np.flatnonzero(homes == rank), *map(np.ravel, elements)]))
        parts.append(Geometry(mesh.vertices[kept], *(kept.searchsorted(e) for e in elements)))
        originals.append(kept)
    return parts, np.concatenate(originals)


def joined(parts):
    firsts = np.cumsum([0, *(len(part.vertices) for part in parts)])
    shifted = [[e + first for e in p.elements] for p, first in zip(parts, firsts, strict=False)]
    vertices = np.concatenate([part.vertices for part in parts])
    return Geometry(vertices, *map(np.concatenate, zip(*shifted, strict=True)))


def one_way(configured, dimensions):
    """Return the configuration in which A sends its mesh's data to B's, through this mapping."""
    source, target, writes = configured.source, configured.target, configured.direction == "write"
    exchange = model.Exchange(
        model.FieldName(target if writes else source, "U"),
        "A",
        "B",
        False,
        False,
        model.Route(source, configured if writes else None),
        (model.Route(target, None if writes else configured),),
    )

    def participant(name, own, other, maps):
        field = (model.FieldName(own, "U"),)
        uses = (field, ()) if name == "A" else ((), field)
        return model.ParticipantConfig(
            name, (own,), (other,) * maps, (), *uses, (configured,) * maps, (), (), (), None
        )

    participants = {
        "A": participant("A", source, target, writes),
        "B": participant("B", target, source, not writes),
    }
    meshes = {name: model.Mesh(name, dimensions, {"U": 1}) for name in (source, target)}
    scheme = type("Scheme", (), {"exchanges": (exchange,)})
    return model.Config(Path(), {}, meshes, participants, (), (scheme,), None, None)


def simulate_mapping(configured, sources, targets, **options):
    """Set up `one_way`, with these parts of the two meshes."""
    given = {
        "A": [{configured.source: part} for part in sources],
        "B": [{configured.target: part} for part in targets],
    }
    return simulate(one_way(configured, sources[0].vertices.shape[1]), given, **options)


def send_through(seen, values):
    """Return what B's ranks read if A's write these values, by the steps that the runtime takes."""

    def ends(name):
        for _, partition in seen[name]:
            (layout,), (ids,) = partition.layouts.values(), partition.ids.values()
            yield layout, *layout.maps.values(), ids

    def mapped(operator, given):
        if operator is None:
            return given
        matrix = operator.matrix
        products = matrix.weights * given[matrix.columns]
        return np.bincount(matrix.entry_rows(), products, matrix.height)

    def integrals(operator, given):
        is_scaled = operator is not None and operator.integrals is not None
        return np.array(operator.integrals) @ given if is_scaled else np.ones(2)

    senders = [(layout, mapped(operator, values[ids])) for layout, operator, ids in ends("A")]
    wanted, got = sum(integrals(operator, values[ids]) for _, operator, ids in ends("A"))
    results = []
    for rank, (layout, operator, _) in enumerate(ends("B")):
        held = np.zeros(len(layout.vertices))
        for other, places in layout.shares.items():
            theirs, written = senders[other]
            held[places] += written[theirs.shares[rank]] * wanted / got
        results.append(mapped(operator, held) * np.divide(*integrals(operator, held)))
    return np.concatenate(results)

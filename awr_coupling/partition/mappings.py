"""Gives each rank the weights of its participant's mappings that concern its own vertices.

A row of an interpolation is built by the home of its point. For a consistent write and a
conservative read that is a rank of the peer, which sends each weight to the home of its vertex.
A participant of one rank builds its mappings alone.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import MeshMapping
from awr_coupling.connection.joining import Who
from awr_coupling.mapping.check import FIGURES, WARNINGS, Findings
from awr_coupling.mapping.operators import Builder
from awr_coupling.mapping.sparse import Sparse, starts_of
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.post import Job, Post
from awr_coupling.partition.rows import Rows


class Weights(NamedTuple):
    """A mapping between this rank's vertices and some of the exchanged mesh."""

    ids: Ids
    """Those of the exchanged mesh, in ascending order."""
    matrix: Sparse
    """From the source's vertices to the target's."""
    integrals: tuple[Floats, Floats] | None = None
    """As those of an `Operator`."""


_Built = tuple[Ids, Sparse] | None


class Mappings:
    """All ranks of all participants make it together."""

    def __init__(self, meshes: Meshes) -> None:
        self._meshes, self._post = meshes, meshes.post
        post = self._post
        used = _in_use(meshes)
        equal = meshes.equal([_ends(configured) for _, configured in used])
        builders = []
        for name, configured in used:
            source, target = (
                meshes.outlines[m].extent for m in (configured.source, configured.target)
            )
            builders.append((name, Builder(configured, source, target, _ends(configured) in equal)))
        own = [builder for name, builder in builders if name == post.name]
        for builder in own:
            builder.check_meshes(speaks=post.rank == 0)

        self.weights: dict[MeshMapping, Weights | None] = {b.configured: None for b in own}
        """None for the identity."""
        alone = [builder for builder in own if post.size == 1 and not builder.is_identity]
        shared = [b for name, b in builders if post.sizes[name] > 1 and not b.is_identity]
        rows = [Rows(meshes, builder) for builder in shared]
        meshes.run(self._prepare(alone, rows))
        built = meshes.run(self._build(alone, rows))
        for builder in shared:
            weights = self._distribute(builder, built.pop(0))
            builder.found = _combined(post, builder)
            if builder in own:
                self.weights[builder.configured] = weights
        self.checks = [builder.record(builder.found, speaks=post.rank == 0) for builder in own]
        """What each has found of itself, for the run's record."""

    def _prepare(self, alone: Sequence[Builder], shared: Sequence[Rows]) -> Job[None]:
        for builder in alone:
            yield from self._meshes.whole(_ends(builder.configured)[1])
        for rows in shared:
            yield from rows.prepare()

    def _build(self, alone: Sequence[Builder], shared: Sequence[Rows]) -> Job[list[_Built]]:
        built = []
        for rows in shared:
            built.append((yield from rows.build()))
        for builder in alone:
            configured = builder.configured
            source = yield from self._meshes.whole(configured.source)
            target = yield from self._meshes.whole(configured.target)
            count = self._meshes.outlines[_ends(configured)[1]].extent.size
            ids = np.arange(count, dtype=np.int32)
            self.weights[configured] = Weights(ids, *builder.whole(source, target))
        return built

    def _distribute(self, builder: Builder, built: _Built) -> Weights | None:
        own = _ends(builder.configured)[0]
        if builder.of_points != own:
            weights = self._to_homes(builder, built)
        elif builder.is_scaled:
            weights = self._with_whole_integrals(builder, built)
        else:
            weights = None if built is None else Weights(*built)
        if weights is not None and builder.is_conservative:
            return weights._replace(matrix=weights.matrix.transposed())
        return weights

    def _to_homes(self, builder: Builder, built: _Built) -> Weights | None:
        meshes = self._meshes
        entries = {} if built is None else dict(self._by_home(builder, *built))
        parts = list(self._post.deliver(entries).values())
        if (part := meshes.parts.get(builder.of_vertices)) is None:
            return None
        none = [np.empty(0, kind) for kind in (np.int32, np.int64, np.int32, float, float)]
        ids, lengths, columns, weights, areas = map(np.concatenate, zip(none, *parts, strict=True))
        matrix = Sparse(starts_of(lengths), columns, weights, len(part.geometry.vertices))
        if not builder.is_scaled:
            return Weights(ids, matrix)
        return Weights(ids, matrix, (builder.weights(part.geometry), matrix.column_sums(areas)))

    def _by_home(self, builder: Builder, ids: Ids, matrix: Sparse) -> Iterator[tuple[Who, Any]]:
        meshes = self._meshes
        outline, points = meshes.outlines[builder.of_vertices], meshes.block(builder.of_points)
        own = meshes.parts[builder.of_points].geometry
        areas = builder.weights(own) if builder.is_scaled else None
        homes = np.searchsorted(outline.starts, ids, "right") - 1
        places = (ids - outline.starts[homes]).astype(np.int32)
        order = np.argsort(homes[matrix.columns], kind="stable")
        starts = starts_of(np.bincount(homes[matrix.columns]))
        all_rows = matrix.entry_rows()
        for home in np.flatnonzero(np.diff(starts)).tolist():
            entries = order[starts[home] : starts[home + 1]]
            rows, lengths = np.unique(all_rows[entries], return_counts=True)
            columns, weights = places[matrix.columns[entries]], matrix.weights[entries]
            shares = np.empty(0) if areas is None else areas[rows]
            yield (outline.provider, home), (points[rows], lengths, columns, weights, shares)

    def _with_whole_integrals(self, builder: Builder, built: _Built) -> Weights | None:
        """A scaled read takes its integrals with no other rank's help, so each needs all values."""
        meshes, source = self._meshes, builder.of_vertices
        rows = np.empty((0, 3))
        if source in meshes.parts:
            areas = builder.weights(meshes.parts[source].geometry)
            rows = np.column_stack([meshes.block(source), areas, np.zeros_like(areas)])
        if built is not None:
            mapped = built[1].column_sums(builder.weights(meshes.parts[builder.of_points].geometry))
            rows = np.vstack([rows, np.column_stack([built[0], np.zeros_like(mapped), mapped])])
        places, *shares = self._post.table(rows, 3)[1].T
        if built is None:
            return None
        (ids, matrix), count = built, meshes.outlines[source].extent.size
        given, mapped = (
            np.bincount(places.astype(np.intp), s, count).astype(float) for s in shares
        )
        matrix = matrix._replace(columns=ids[matrix.columns], width=count)
        return Weights(np.arange(count, dtype=np.int32), matrix, (given, mapped))


def _in_use(meshes: Meshes) -> list[tuple[str, MeshMapping]]:
    """Return each mapping on the route of an exchange, with its participant."""
    used = (
        (name, route.mapping)
        for scheme in meshes.config.schemes
        for exchange in scheme.exchanges
        for name, routes in (
            (exchange.sender, exchange.written_routes),
            (exchange.receiver, exchange.read_on),
        )
        for route in routes
        if route.mapping is not None and name in meshes.post.sizes
    )
    return list(dict.fromkeys(used))


def _ends(configured: MeshMapping) -> tuple[str, str]:
    """Return the solver's mesh, and the exchanged one."""
    ends = configured.source, configured.target
    return ends if configured.direction == "write" else (ends[1], ends[0])


def _combined(post: Post, builder: Builder) -> Findings:
    """Return the worst that any rank has found. Only the rank that has it sends the text."""
    found = builder.found
    own = [
        *(found.figures[name] for name in FIGURES),
        *(found.warnings.get(name, (-np.inf, "")) for name in WARNINGS),
        found.ties,
    ]
    has_rows = any(text for _, text in own)
    ranks, sizes = post.table([size for size, _ in own] if has_rows else [], len(own))
    if not len(ranks):
        return Findings.exact()
    names, ties = [*FIGURES, *WARNINGS, "ties"], int(sizes[:, -1].sum())
    winners = np.append(sizes[:, :-1].argmax(axis=0), (sizes[:, -1] > 0).argmax())
    wins = np.flatnonzero((ranks[winners] == post.rank) & has_rows).tolist()
    told = [(names[number], own[number]) for number in wins if own[number][1]]
    worst = dict(entry for entries in post.gather(told or None).values() for entry in entries)
    return Findings(
        {name: worst.get(name, (0.0, "")) for name in FIGURES},
        {name: worst[name] for name in WARNINGS if name in worst},
        (ties, worst["ties"][1] if ties else ""),
    )

"""Brings the relaxation factors that solvers have set to the ranks that hold their vertices.

A vertex of the exchanged mesh takes those of the nearest vertex of the solver's.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Exchange
from awr_coupling.errors import UsageError
from awr_coupling.mapping.nearest_neighbor import search
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.post import Job

_SHAPES = 3


def spread_relaxation(
    meshes: Meshes, given: Mapping[Exchange, tuple[str, Floats]], held: Mapping[Exchange, Ids]
) -> dict[Exchange, Floats]:
    """Return the factors at the `held` vertices. All ranks of all participants call it together.

    All get an entry for each exchange that has factors, also if they hold none of its vertices.
    """
    exchanges = [exchange for scheme in meshes.config.schemes for exchange in scheme.exchanges]
    names = list(meshes.outlines)
    own = [(exchanges.index(e), names.index(m), table.shape[1]) for e, (m, table) in given.items()]
    calls = meshes.post.table(own, 3)[1].astype(int)
    factors = {}
    for number in np.unique(calls[:, 0]).tolist():
        exchange, (_, set_on, counts) = exchanges[number], calls[calls[:, 0] == number].T
        tables = []
        for place in np.unique(set_on).tolist():
            if counts[set_on == place].sum() != meshes.outlines[names[place]].extent.size:
                raise UsageError(
                    f'Only some ranks called set_relaxation() for "{exchange.name.data}". Call it '
                    "on all."
                )
            table = given[exchange][1] if exchange in given else None
            tables.append(_at_homes(meshes, names[place], table, exchange.name.mesh))
        _check_agreement(exchange, tables)
        factors[exchange] = _columns(meshes, exchange.name.mesh, tables[0], held.get(exchange))
    return factors


def _check_agreement(exchange: Exchange, tables: Sequence[Floats]) -> None:
    if not all(np.array_equal(tables[0], table) for table in tables):
        raise UsageError(
            f'Both participants called set_relaxation() for "{exchange.name.data}", with '
            "different factors. Call it on one side only."
        )


def _at_homes(meshes: Meshes, set_on: str, table: Floats | None, exchanged: str) -> Floats:
    """Return the factors for this rank's part of the exchanged mesh, if it has one."""
    is_home = exchanged in meshes.parts
    if set_on == exchanged or meshes.equal([(exchanged, set_on)]):
        ids = meshes.block(exchanged) if is_home else None
    else:
        ids = meshes.run(_nearest(meshes, set_on, exchanged))
    return _columns(meshes, set_on, table, ids)


def _nearest(meshes: Meshes, mesh: str, own: str) -> Job[Ids | None]:
    if own not in meshes.parts or not len(points := meshes.vertices(own)):
        return None
    halo = meshes.halo(mesh)
    yield from meshes.approach(mesh, own)

    def work() -> Ids:
        closest, gaps, _ = search(halo.geometry.vertices, points)
        halo.watch(points, gaps)
        return halo.ids[closest]

    return (yield from halo.exactly(work))


def _columns(meshes: Meshes, mesh: str, table: Floats | None, ids: Ids | None) -> Floats:
    """Return the columns with these ids, of a table of which each home has its part."""
    rows = np.empty((0, _SHAPES)) if table is None else table.T
    return meshes.rows_at(mesh, rows, np.empty(0, np.int32) if ids is None else ids).T

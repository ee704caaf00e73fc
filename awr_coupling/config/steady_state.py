"""Reads <steady-state>."""

from collections.abc import Collection, Mapping

from awr_coupling.config.document import Node, unique
from awr_coupling.config.meshes import read_exchanged_field
from awr_coupling.config.model import FieldName, Mesh, Scheme
from awr_coupling.config.model.schemes import Rate, SteadyState


def read_steady_state(node: Node, scheme: Scheme, meshes: Mapping[str, Mesh]) -> SteadyState:
    if not node.children:
        raise node.error('needs a <rate> of some data, or a <solver name="..."/> that reports it.')
    if node["min-time"] > scheme.end_time:
        raise node.error(
            f'has min-time="{node["min-time"]:g}", but the run ends at t = {scheme.end_time:g}.'
        )
    exchanged = dict.fromkeys(exchange.name for exchange in scheme.exchanges)
    rates = unique(node.all("rate"), "data", "mesh")
    return SteadyState(
        rates=tuple(_read_rate(child, meshes, exchanged) for child in rates),
        solvers=tuple(
            child.refer("name", "participant", scheme.participants, "is not in this scheme")
            for child in unique(node.all("solver"), "name")
        ),
        windows=node["windows"],
        min_time=node["min-time"],
    )


def _read_rate(node: Node, meshes: Mapping[str, Mesh], exchanged: Collection[FieldName]) -> Rate:
    if node["abs-limit"] is None and node["rel-limit"] is None:
        raise node.error('needs the attribute "abs-limit", "rel-limit", or both.')
    name = read_exchanged_field(node, "data", meshes, exchanged)
    return Rate(name, node["abs-limit"] or 0.0, node["rel-limit"] or 0.0)

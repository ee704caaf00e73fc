"""Reads the <coupling-scheme:...> element."""

from collections.abc import Mapping, Sequence

from awr_coupling.config.document import Node, unique
from awr_coupling.config.model import (
    FieldName,
    Measure,
    Mesh,
    ParticipantConfig,
    Scheme,
    SchemeKind,
)
from awr_coupling.config.participants import read_field
from awr_coupling.config.routes import read_exchange


def read_scheme(
    node: Node, meshes: Mapping[str, Mesh], participants: Mapping[str, ParticipantConfig]
) -> Scheme:
    kind = SchemeKind(node.variant)
    pair = node.one("participants")
    first, second = (pair.refer(role, "participant", participants) for role in ("first", "second"))
    if first == second:
        raise pair.error(f'couples "{first}" with itself. Name both participants.')
    exchanges = tuple(
        read_exchange(child, meshes, participants)
        for child in unique(node.all("exchange"), "data", "mesh")
    )
    if not exchanges:
        raise node.error("needs an <exchange>.")
    exchanged = [exchange.name for exchange in exchanges]
    acceleration = node.optional("acceleration:*")
    constant, variable = 1.0, {}
    if acceleration and acceleration.variant == "constant":
        constant = acceleration.one("relaxation")["value"]
    elif acceleration:
        variable = _read_variable(acceleration, kind, exchanged)
    scheme = Scheme(
        kind=kind,
        pipelined=node.values.get("pipelined", False),
        first=first,
        second=second,
        window_size=node.one("time-window-size")["value"],
        max_time=node.value_of("max-time"),
        max_windows=node.value_of("max-time-windows"),
        min_iterations=node.value_of("min-iterations") or 1,
        max_iterations=node.value_of("max-iterations"),
        exchanges=exchanges,
        measures=tuple(
            _read_measure(child, kind, meshes, exchanged)
            for child in node.all("*-convergence-measure")
        ),
        constant_relaxation=constant,
        variable_relaxation=variable,
    )
    _check_limits(node, scheme)
    return scheme


def _check_limits(node: Node, scheme: Scheme) -> None:
    if not scheme.window_size:
        raise node.one("time-window-size").error('needs the attribute "value".')
    if scheme.max_time is None and scheme.max_windows is None:
        raise node.error("would never end. Add <max-time> or <max-time-windows>.")
    if scheme.max_iterations is None and not scheme.measures:
        raise node.error("would iterate for ever. Add a convergence measure or <max-iterations>.")
    if scheme.max_iterations is not None and scheme.min_iterations > scheme.max_iterations:
        raise node.one("min-iterations").error(
            f"asks for more than the {scheme.max_iterations} of <max-iterations>."
        )


def _read_measure(
    node: Node, kind: SchemeKind, meshes: Mapping[str, Mesh], exchanged: Sequence[FieldName]
) -> Measure:
    name = read_field(node, "data", meshes)
    node.refer("data", "data", [other.data for other in exchanged], "is not exchanged")
    on_meshes = [other.mesh for other in exchanged if other.data == name.data]
    node.refer("mesh", "mesh", on_meshes, f'is not where "{name.data}" is exchanged')
    limits = {node.tag.removesuffix("-convergence-measure"): node.values.get("limit")}
    default_scope = "window" if kind is SchemeKind.ASYNCHRONOUS else "window-end"
    return Measure(
        name,
        absolute=limits.get("absolute", node.values.get("abs-limit")),
        relative=limits.get("relative", node.values.get("rel-limit")),
        reduction=limits.get("residual-relative"),
        whole_window=(node["scope"] or default_scope) == "window",
        relative_to_start=node.values.get("reference") == "window-start",
        suffices=node["suffices"],
        strict=node["strict"],
    )


def _read_variable(
    node: Node, kind: SchemeKind, exchanged: Sequence[FieldName]
) -> dict[FieldName, tuple[float, float, float]]:
    if kind is not SchemeKind.ASYNCHRONOUS:
        raise node.error(
            f"is for <coupling-scheme:asynchronous-implicit>. In {kind.value} the shape never "
            "varies: use <acceleration:constant>."
        )
    factors = {}
    for child in node.children:
        data = child.refer("data", "data", [name.data for name in exchanged], "is not exchanged")
        meshes = [name.mesh for name in exchanged if name.data == data]
        if child["mesh"] is not None:
            meshes = [child.refer("mesh", "mesh", meshes, f'is not where "{data}" is exchanged')]
        for name in (FieldName(mesh, data) for mesh in meshes):
            if name in factors:
                raise child.error(f'is the second for "{data}" on "{name.mesh}". Remove one.')
            factors[name] = (child["jacobi"], child["sender-ahead"], child["receiver-ahead"])
    for name in exchanged:
        if name not in factors:
            raise node.error(f'needs a <relaxation data="{name.data}" .../>.')
    return factors

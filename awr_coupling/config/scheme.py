"""Reads a <coupling-scheme:...> element."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from awr_coupling.config.acceleration import read_acceleration
from awr_coupling.config.adaptation import read_adaptation
from awr_coupling.config.document import Node, unique
from awr_coupling.config.limits import MOST_WINDOWS
from awr_coupling.config.meshes import read_exchanged_field
from awr_coupling.config.model import (
    Data,
    Exchange,
    FieldName,
    Measure,
    Mesh,
    ParticipantConfig,
    Scheme,
    SchemeKind,
)
from awr_coupling.config.routes import read_exchange
from awr_coupling.config.steady_state import read_steady_state


def read_scheme(
    node: Node,
    data: Mapping[str, Data],
    meshes: Mapping[str, Mesh],
    participants: Mapping[str, ParticipantConfig],
) -> Scheme:
    kind = SchemeKind(node.variant)
    implicit = not node.variant.endswith("explicit")
    members = _read_members(node, kind, participants)
    exchanges = tuple(
        read_exchange(child, meshes, participants, substeps_by_default=implicit)
        for child in unique(node.some("exchange"), "data", "mesh", "from", "to")
    )
    exchanged = dict.fromkeys(exchange.name for exchange in exchanges)
    is_auto = bool(node.all("acceleration:auto"))
    if is_auto and (predictor := node.optional("predictor")):
        raise predictor.error("stands beside <acceleration:auto/>, which has its own. Remove it.")
    scope = "window" if is_auto or kind is SchemeKind.ASYNCHRONOUS else "window-end"
    scheme = Scheme(
        kind=kind,
        pipelined=node.values.get("pipelined", False),
        participants=members,
        window_size=_read_window_size(node.one("time-window-size")),
        max_time=node.value_of("max-time"),
        max_windows=node.value_of("max-time-windows"),
        min_iterations=node.value_of("min-iterations", 1),
        max_iterations=node.value_of("max-iterations", None if implicit else 1),
        exchanges=exchanges,
        measures=tuple(
            _read_measure(child, scope, meshes, exchanged)
            for child in node.all("*-convergence-measure")
        ),
        acceleration=None,
        predictor_order=node.value_of("predictor", 0, "order"),
    )
    _check_exchanges(node, scheme, data)
    _check_windows(node, scheme)
    _check_iterations(node, scheme)
    if adaptive := node.optional("adaptive-windows"):
        scheme = replace(scheme, adaptation=read_adaptation(adaptive, scheme))
    if steady := node.optional("steady-state"):
        scheme = replace(scheme, steady_state=read_steady_state(steady, scheme, meshes))
    if acceleration := node.optional("acceleration:*"):
        return replace(scheme, acceleration=read_acceleration(acceleration, scheme, meshes))
    return scheme


def _read_members(node: Node, kind: SchemeKind, declared: Collection[str]) -> tuple[str, ...]:
    listed = unique(node.all("participant"), "name")
    names = [child.refer("name", "participant", declared) for child in listed]
    if kind is SchemeKind.MULTI:
        controllers = [child["name"] for child in listed if child["control"]]
        if len(listed) < 2 or len(controllers) != 1:
            raise node.error('needs two or more <participant>, exactly one with control="true".')
        return tuple(sorted(names, key=lambda name: name in controllers))
    if listed:
        if len(listed) < 3 or node.all("participants"):
            raise node.error(
                'needs either <participants first="..." second="..."/>, or three or more '
                "<participant>."
            )
        return tuple(names)
    pair = node.one("participants")
    first, second = (pair.refer(role, "participant", declared) for role in ("first", "second"))
    if first == second:
        raise pair.error(f'couples "{first}" with itself. Name both participants.')
    return first, second


def _read_window_size(node: Node) -> float | None:
    if node["method"] == "first-participant":
        return None
    size: float | None = node["value"]
    if size is None:
        raise node.error('needs the attribute "value".')
    if size <= 0:
        raise node.error(f'has value="{size:g}", which must be greater than 0.')
    return size


def _read_measure(
    node: Node, default_scope: str, meshes: Mapping[str, Mesh], exchanged: Collection[FieldName]
) -> Measure:
    limits = {node.tag.removesuffix("-convergence-measure"): node.values.get("limit")}
    return Measure(
        read_exchanged_field(node, "data", meshes, exchanged),
        absolute=limits.get("absolute", node.values.get("abs-limit")),
        relative=limits.get("relative", node.values.get("rel-limit")),
        reduction=limits.get("residual-relative"),
        whole_window=(node["scope"] or default_scope) == "window",
        relative_to_start=node.values.get("reference") == "window-start",
        suffices=node["suffices"],
        strict=node["strict"],
        relative_to_change=node.values.get("reference") == "change",
    )


def _check_exchanges(node: Node, scheme: Scheme, data: Mapping[str, Data]) -> None:
    senders: dict[FieldName, str] = {}
    for child, exchange in zip(node.all("exchange"), scheme.exchanges, strict=True):
        for end in ("from", "to"):
            child.refer(end, "participant", scheme.participants, "is not in this scheme")
        if (other := senders.setdefault(exchange.name, exchange.sender)) != exchange.sender:
            raise child.error(
                f'sends "{exchange.name.data}" on "{exchange.name.mesh}", as "{other}" does '
                "already. Use another data for one of the two."
            )
        if exchange.read_on and scheme.kind is not SchemeKind.MULTI:
            _check_degree(child, exchange, data[exchange.name.data])


def _check_degree(node: Node, exchange: Exchange, data: Data) -> None:
    if data.degree != 1 and exchange.substeps != (data.degree > 1):
        raise node.error(
            f'sends "{data.name}", whose waveform-degree="{data.degree}" needs '
            f'substeps="{"false" if exchange.substeps else "true"}" here.'
        )


def _check_windows(node: Node, scheme: Scheme) -> None:
    if scheme.max_time is None and scheme.max_windows is None:
        raise node.error("would never end. Add <max-time> or <max-time-windows>.")
    size = node.one("time-window-size")
    if scheme.window_size is None:
        if not scheme.serial:
            raise size.error(
                'has method="first-participant", which needs a serial scheme: only there is the '
                "first's step known before the second takes its own."
            )
        if predictor := node.optional("predictor"):
            raise predictor.error(
                "needs the length of the next window, which is unknown with "
                'method="first-participant". Remove it, or give the windows a size.'
            )
    elif math.isinf(scheme.end_time) or scheme.end_time / scheme.window_size > MOST_WINDOWS:
        raise size.error("is out of all proportion to the end of the run. Check both.")


def _check_iterations(node: Node, scheme: Scheme) -> None:
    if scheme.max_iterations is None and not scheme.measures:
        raise node.error("would iterate for ever. Add a convergence measure or <max-iterations>.")
    if scheme.max_iterations is not None and scheme.min_iterations > scheme.max_iterations:
        raise node.one("min-iterations").error(
            f"asks for more than the {scheme.max_iterations} of <max-iterations>."
        )

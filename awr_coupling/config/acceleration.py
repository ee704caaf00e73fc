"""Reads the <acceleration:...> element. The defaults are preCICE's."""

from collections.abc import Mapping
from dataclasses import replace

from awr_coupling.config.document import Node, unique
from awr_coupling.config.meshes import exchanged_on, read_exchanged_field
from awr_coupling.config.model import (
    Acceleration,
    Aitken,
    Auto,
    Constant,
    FieldName,
    JacobianRestart,
    Mesh,
    Preconditioner,
    QuasiNewton,
    Scheme,
    Variable,
)


def read_acceleration(node: Node, scheme: Scheme, meshes: Mapping[str, Mesh]) -> Acceleration:
    if node.variant == "auto":
        return Auto()
    if node.variant == "constant":
        return Constant(node.one("relaxation")["value"])
    if node.variant == "variable":
        return _read_variable(node, scheme)
    primary = _read_primary(node, scheme, meshes)
    if node.variant == "aitken":
        default = "residual-sum" if len(primary) > 1 else "constant"
        relaxation = node.value_of("initial-relaxation", 0.5)
        return Aitken(primary, relaxation, _read_preconditioner(node, default))
    return _read_quasi_newton(node, primary)


def _read_variable(node: Node, scheme: Scheme) -> Variable:
    if len(scheme.participants) > 2:
        raise node.error(
            f"is defined for two participants, and this scheme has {len(scheme.participants)}. "
            "Use <acceleration:constant>."
        )
    exchanged = [exchange.name for exchange in scheme.exchanges]
    factors = {}
    for child in node.children:
        data, meshes = child["data"], exchanged_on(child, "data", exchanged)
        if child["mesh"] is not None:
            meshes = [child.refer("mesh", "mesh", meshes, f'is not where "{data}" is exchanged')]
        for name in (FieldName(mesh, data) for mesh in meshes):
            if name in factors:
                raise child.error(f'is the second for "{data}" on "{name.mesh}". Remove one.')
            factors[name] = (child["jacobi"], child["sender-ahead"], child["receiver-ahead"])
    for name in exchanged:
        if factors and name not in factors:
            raise node.error(
                f'needs a <relaxation data="{name.data}" .../> too, or none at all to have the '
                "factors estimated."
            )
    return Variable(factors)


def _read_primary(node: Node, scheme: Scheme, meshes: Mapping[str, Mesh]) -> dict[FieldName, float]:
    exchanged = dict.fromkeys(exchange.name for exchange in scheme.exchanges)
    accelerated = {exchange.name for exchange in scheme.exchanges if scheme.accelerates(exchange)}
    primary = {}
    for child in unique(node.some("data"), "name", "mesh"):
        name = read_exchanged_field(child, "name", meshes, exchanged)
        if name not in accelerated:
            rule = (
                f'a serial scheme accelerates only what the second, "{scheme.leader}", sends'
                if scheme.serial
                else f'multi accelerates only what the controller, "{scheme.leader}", exchanges'
            )
            raise child.error(
                f'names "{name.data}", but {rule}. Remove it, or use '
                "<coupling-scheme:parallel-implicit>."
            )
        primary[name] = child["scaling"]
    return primary


def _read_preconditioner(parent: Node, default: str) -> Preconditioner:
    if (node := parent.optional("preconditioner")) is None:
        return Preconditioner(default, freeze_after=-1, update_on_threshold=True)
    return Preconditioner(node["type"], node["freeze-after"], node["update-on-threshold"])


def _read_quasi_newton(node: Node, primary: Mapping[FieldName, float]) -> QuasiNewton:
    jacobian = _read_jacobian_restart(node) if node.variant == "IQN-IMVJ" else None
    preconditioner = _read_preconditioner(node, "residual-sum")
    if jacobian and jacobian.kind == "RS-SVD" and preconditioner.freeze_after > jacobian.chunk_size:
        # The truncated factors hold the weights, which therefore stay from the first restart on.
        preconditioner = replace(preconditioner, freeze_after=jacobian.chunk_size)
    return QuasiNewton(
        primary=primary,
        initial_relaxation=node.value_of("initial-relaxation", 0.1),
        enforce_relaxation=node.value_of("initial-relaxation", False, "enforce"),
        max_columns=node.value_of("max-used-iterations", 20 if jacobian else 100),
        reused_windows=node.value_of("time-windows-reused", 0 if jacobian else 10),
        filter=node.value_of("filter", "QR3", "type"),
        filter_limit=node.value_of("filter", 1e-2, "limit"),
        preconditioner=preconditioner,
        reduced_grid=node["reduced-time-grid"],
        jacobian=jacobian,
        on_violation=node["on-bound-violation"],
    )


def _read_jacobian_restart(parent: Node) -> JacobianRestart:
    if (node := parent.optional("imvj-restart-mode")) is None:
        kind = "no-restart" if parent["always-build-jacobian"] else "RS-SVD"
        return JacobianRestart(kind, chunk_size=8, reused_windows=8, truncation=0.0)
    return JacobianRestart(
        kind=node["type"],
        chunk_size=node["chunk-size"],
        reused_windows=node["reused-time-windows-at-restart"],
        truncation=node["truncation-threshold"],
    )

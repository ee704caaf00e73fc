"""The tags of the coupling schemes and their accelerations."""

from collections.abc import Mapping

from awr_coupling.config import values as v
from awr_coupling.config.tags import COUNT, FIELD, FLAG, NAME, ON_MESH, Optionals, Tag

# Acceleration

_PRIMARY = {
    "data": Tag(ON_MESH, {"scaling": (v.positive, 1.0)}),
    "preconditioner": Tag(
        {"type": v.choice("constant", "value", "residual", "residual-sum")},
        {"freeze-after": (v.integer, -1), "update-on-threshold": (v.boolean, True)},
    ),
}
_QUASI_NEWTON = {
    "reduced-time-grid": (v.boolean, True),
    "on-bound-violation": (v.only(v.name, "ignore", "bounds on the data"), "ignore"),
}
_QUASI_NEWTON_CHILDREN = {
    **_PRIMARY,
    "initial-relaxation": Tag({"value": v.fraction}, {"enforce": FLAG}),
    "max-used-iterations": COUNT,
    "time-windows-reused": Tag({"value": v.count_from_zero}),
    "filter": Tag(
        optional={
            "type": (v.choice("QR1", "QR1-absolute", "QR2", "QR3"), "QR3"),
            "limit": (v.non_negative, 1e-16),
        }
    ),
}
_JACOBIAN_RESTART = Tag(
    optional={
        "type": (v.choice("no-restart", "RS-0", "RS-LS", "RS-SVD", "RS-SLIDE"), "RS-SVD"),
        "chunk-size": (v.count_from_zero, 8),
        "reused-time-windows-at-restart": (v.count_from_zero, 8),
        "truncation-threshold": (v.non_negative, 1e-4),
    }
)
_CONSTANT = {"acceleration:constant": Tag(children={"relaxation": Tag({"value": v.relaxation})})}
_SHAPES = dict.fromkeys(("jacobi", "sender-ahead", "receiver-ahead"), v.relaxation)
_VARIABLE = {
    "acceleration:variable": Tag(
        children={"relaxation": Tag({"data": v.name, **_SHAPES}, {"mesh": (v.name, None)})}
    )
}
_SECANT_METHODS = {
    "acceleration:aitken": Tag(
        children={**_PRIMARY, "initial-relaxation": Tag({"value": v.fraction})}
    ),
    "acceleration:IQN-ILS": Tag(optional=_QUASI_NEWTON, children=_QUASI_NEWTON_CHILDREN),
    "acceleration:IQN-IMVJ": Tag(
        optional={**_QUASI_NEWTON, "always-build-jacobian": FLAG},
        children={**_QUASI_NEWTON_CHILDREN, "imvj-restart-mode": _JACOBIAN_RESTART},
    ),
}

# Coupling schemes

_MEASURE = {"suffices": FLAG, "strict": FLAG, "scope": (v.choice("window-end", "window"), None)}
_RELATIVE_MEASURE = {**_MEASURE, "reference": (v.choice("iterate", "window-start"), "iterate")}
_WINDOWS = {
    "max-time": Tag({"value": v.positive}),
    "max-time-windows": COUNT,
    "time-window-size": Tag(
        optional={
            "value": (v.number, None),
            "method": (v.choice("fixed", "first-participant"), "fixed"),
        }
    ),
    "exchange": Tag(
        {**FIELD, "from": v.name, "to": v.name},
        {"initialize": FLAG, "substeps": (v.boolean, None)},
    ),
}
_ITERATIONS = {
    "min-iterations": COUNT,
    "max-iterations": COUNT,
    "absolute-convergence-measure": Tag({**FIELD, "limit": v.positive}, _MEASURE),
    "relative-convergence-measure": Tag({**FIELD, "limit": v.fraction}, _RELATIVE_MEASURE),
    "absolute-or-relative-convergence-measure": Tag(
        {**FIELD, "abs-limit": v.positive, "rel-limit": v.fraction}, _RELATIVE_MEASURE
    ),
    "residual-relative-convergence-measure": Tag({**FIELD, "limit": v.fraction}, _MEASURE),
    "predictor": Tag(optional={"order": (v.within(v.integer, 1, 2), 1)}),
    "acceleration:auto": Tag(),
    **_CONSTANT,
}
_PAIR = {"participants": Tag({"first": v.name, "second": v.name})}
_PAIR_OR_LIST = {**_PAIR, "participant": Tag(NAME)}
_PIPELINED = {"pipelined": (v.boolean, True)}


def _explicit(optional: Optionals) -> Tag:
    complaint = "is for implicit schemes: an explicit one never iterates. Remove it."
    refused = dict.fromkeys((*_ITERATIONS, *_VARIABLE, *_SECANT_METHODS), complaint)
    return Tag(optional=optional, children={**_PAIR, **_WINDOWS}, refused=refused)


def _in_lock_step(members: Mapping[str, Tag], optional: Optionals) -> Tag:
    complaint = (
        "is for <coupling-scheme:asynchronous-implicit>. Here the shape never varies: use "
        "<acceleration:constant>."
    )
    children = {**members, **_WINDOWS, **_ITERATIONS, **_SECANT_METHODS}
    return Tag(optional=optional, children=children, refused=dict.fromkeys(_VARIABLE, complaint))


SCHEMES = {
    "coupling-scheme:serial-explicit": _explicit(_PIPELINED),
    "coupling-scheme:parallel-explicit": _explicit({}),
    "coupling-scheme:serial-implicit": _in_lock_step(_PAIR, _PIPELINED),
    "coupling-scheme:parallel-implicit": _in_lock_step(_PAIR_OR_LIST, {}),
    "coupling-scheme:multi": _in_lock_step({"participant": Tag(NAME, {"control": FLAG})}, {}),
    "coupling-scheme:asynchronous-implicit": Tag(
        children={**_PAIR_OR_LIST, **_WINDOWS, **_ITERATIONS, **_VARIABLE},
        refused=dict.fromkeys(
            _SECANT_METHODS,
            "needs the same fixed-point map in every iteration, but in the asynchronous scheme "
            "the map depends on what has arrived. Use <acceleration:auto/> or "
            "<acceleration:variable>, or <coupling-scheme:serial-implicit>, which is pipelined.",
        ),
    ),
}

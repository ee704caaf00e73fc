"""The tags of the coupling schemes."""

from collections.abc import Mapping

from awr_coupling.config import values as v
from awr_coupling.config.acceleration_tags import CONSTANT, SECANT_METHODS, VARIABLE
from awr_coupling.config.tags import COUNT, FIELD, FLAG, NAME, Optionals, Tag

_MEASURE = {"suffices": FLAG, "strict": FLAG, "scope": (v.choice("window-end", "window"), None)}
_REFERENCE = v.choice("iterate", "window-start", "change")
_RELATIVE_MEASURE = {**_MEASURE, "reference": (_REFERENCE, "iterate")}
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
    "steady-state": Tag(
        optional={"windows": (v.count, 3), "min-time": (v.non_negative, 0.0)},
        children={
            "rate": Tag(FIELD, {"abs-limit": (v.positive, None), "rel-limit": (v.positive, None)}),
            "solver": Tag(NAME),
        },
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
    "adaptive-windows": Tag(
        optional={
            "min-size": (v.positive, None),
            "initial-size": (v.positive, None),
            "easy-iterations": (v.count, None),
            "max-retries": (v.count, None),
        }
    ),
    "predictor": Tag(optional={"order": (v.within(v.integer, 1, 2), 1)}),
    "acceleration:auto": Tag(),
    **CONSTANT,
}
_PAIR = {"participants": Tag({"first": v.name, "second": v.name})}
_PAIR_OR_LIST = {**_PAIR, "participant": Tag(NAME)}
_PIPELINED = {"pipelined": (v.boolean, True)}


def _explicit(optional: Optionals) -> Tag:
    complaint = "is for implicit schemes: an explicit one never iterates. Remove it."
    refused = dict.fromkeys((*_ITERATIONS, *VARIABLE, *SECANT_METHODS), complaint)
    return Tag(optional=optional, children={**_PAIR, **_WINDOWS}, refused=refused)


def _in_lock_step(members: Mapping[str, Tag], optional: Optionals) -> Tag:
    complaint = (
        "is for <coupling-scheme:asynchronous-implicit>. Here the shape never varies: use "
        "<acceleration:constant>."
    )
    children = {**members, **_WINDOWS, **_ITERATIONS, **SECANT_METHODS}
    return Tag(optional=optional, children=children, refused=dict.fromkeys(VARIABLE, complaint))


SCHEMES = {
    "coupling-scheme:serial-explicit": _explicit(_PIPELINED),
    "coupling-scheme:parallel-explicit": _explicit({}),
    "coupling-scheme:serial-implicit": _in_lock_step(_PAIR, _PIPELINED),
    "coupling-scheme:parallel-implicit": _in_lock_step(_PAIR_OR_LIST, {}),
    "coupling-scheme:multi": _in_lock_step({"participant": Tag(NAME, {"control": FLAG})}, {}),
    "coupling-scheme:asynchronous-implicit": Tag(
        children={**_PAIR_OR_LIST, **_WINDOWS, **_ITERATIONS, **VARIABLE},
        refused=dict.fromkeys(
            SECANT_METHODS,
            "needs the same fixed-point map in every iteration, but in the asynchronous scheme "
            "the map depends on what has arrived. Use <acceleration:auto/> or "
            "<acceleration:variable>, or <coupling-scheme:serial-implicit>, which is pipelined.",
        ),
    ),
}

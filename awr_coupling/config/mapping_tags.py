"""The tags of the mappings."""

from collections.abc import Mapping

from awr_coupling.config import values as v
from awr_coupling.config.tags import FLAG, Optionals, Parser, Tag, unsupported

_MAPPING = {
    "direction": v.choice("read", "write"),
    "from": v.name,
    "to": v.name,
    "constraint": v.choice(
        "consistent", "conservative", "scaled-consistent-surface", "scaled-consistent-volume"
    ),
}
_JUST_IN_TIME = dict.fromkeys(
    ("from", "to"), "Without it, this is a just-in-time mapping, which is not supported."
)
_COMPACT = Tag({"support-radius": v.positive})
_SHAPED = Tag({"shape-parameter": v.positive})
_BASIS_FUNCTIONS = {
    **{f"basis-function:compact-polynomial-c{order}": _COMPACT for order in (0, 2, 4, 6, 8)},
    "basis-function:compact-tps-c2": _COMPACT,
    "basis-function:multiquadrics": _SHAPED,
    "basis-function:inverse-multiquadrics": _SHAPED,
    "basis-function:gaussian": Tag(
        optional={"support-radius": (v.positive, None), "shape-parameter": (v.positive, None)}
    ),
    "basis-function:thin-plate-splines": Tag(),
    "basis-function:volume-splines": Tag(),
}
_DEAD_AXES = {"x-dead": FLAG, "y-dead": FLAG, "z-dead": FLAG}
_GLOBAL_RBF = {"polynomial": (v.choice("separate", "on", "off"), "separate"), **_DEAD_AXES}


def _rbf(optional: Optionals, hints: Mapping[str, Parser] | None = None) -> Tag:
    return Tag(
        _MAPPING,
        optional,
        _BASIS_FUNCTIONS,
        hints=hints or {},
        ignored=("executor:cpu",),
        refused={"executor:*": unsupported("Remove it to map on the CPU.")},
        if_missing=_JUST_IN_TIME,
    )


_PROJECTION = Tag(_MAPPING, if_missing=_JUST_IN_TIME)
MAPPINGS = {
    "mapping:nearest-neighbor": _PROJECTION,
    "mapping:nearest-neighbor-gradient": Tag({**_MAPPING, "constraint": v.choice("consistent")}),
    "mapping:nearest-projection": _PROJECTION,
    "mapping:linear-cell-interpolation": _PROJECTION,
    "mapping:rbf": _rbf(_DEAD_AXES),
    "mapping:rbf-pum-direct": _rbf(
        {
            "polynomial": (v.choice("separate", "off"), "separate"),
            "vertices-per-cluster": (v.count, 50),
            "relative-overlap": (v.overlap, 0.15),
            "project-to-input": (v.boolean, True),
        }
    ),
    "mapping:rbf-global-direct": _rbf(_GLOBAL_RBF),
    "mapping:rbf-global-iterative": _rbf(_GLOBAL_RBF, {"solver-rtol": v.positive}),
}

REFUSED_MAPPINGS = {
    "mapping:coarse-graining": unsupported("Map in the solver, with api-access."),
    "mapping:*-geometric-multiscale": unsupported("Map in the solver, with api-access."),
}

"""The tags of the mappings."""

from collections.abc import Mapping

from awr_coupling.config import values as v
from awr_coupling.config.tags import FLAG, Optionals, Parser, Tag

_WAY = {
    "direction": v.choice("read", "write"),
    "constraint": v.choice(
        "consistent", "conservative", "scaled-consistent-surface", "scaled-consistent-volume"
    ),
}
_BOTH_MESHES = {**_WAY, "from": v.name, "to": v.name}


def _mesh_or_none(value: str) -> str | None:
    return v.name(value) if value.strip() else None


_ANY_MESHES = dict.fromkeys(("from", "to"), (_mesh_or_none, None))
"""With only one of the two, it is a just-in-time mapping."""
_NOT_JUST_IN_TIME = dict.fromkeys(
    _ANY_MESHES,
    "Only <mapping:nearest-neighbor>, <mapping:rbf>, <mapping:rbf-pum-direct> and "
    "<mapping:coarse-graining> can do without it, and map just in time.",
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
_MODE = {"execution-mode": v.choice("minimal-memory", "minimal-compute")}
_EXECUTORS = {
    "executor:openmp": Tag(hints={"n-threads": v.count_from_zero, **_MODE}),
    **{
        f"executor:{device}": Tag(hints={"gpu-device-id": v.text, **_MODE})
        for device in ("cuda", "hip", "sycl")
    },
}


def _rbf(
    required: Mapping[str, Parser], optional: Optionals, hints: Mapping[str, Parser] | None = None
) -> Tag:
    return Tag(
        required,
        optional,
        _BASIS_FUNCTIONS | _EXECUTORS,
        hints=hints or {},
        ignored=("executor:cpu",),
        if_missing=_NOT_JUST_IN_TIME,
    )


_PROJECTION = Tag(_BOTH_MESHES, if_missing=_NOT_JUST_IN_TIME)
_MULTISCALE = {
    **_BOTH_MESHES,
    "multiscale-type": v.choice("spread", "collect"),
    "multiscale-axis": v.choice("x", "y", "z"),
}
MAPPINGS = {
    "mapping:nearest-neighbor": Tag(_WAY, _ANY_MESHES),
    "mapping:nearest-neighbor-gradient": Tag(
        {**_BOTH_MESHES, "constraint": v.choice("consistent")}, if_missing=_NOT_JUST_IN_TIME
    ),
    "mapping:nearest-projection": _PROJECTION,
    "mapping:linear-cell-interpolation": _PROJECTION,
    "mapping:rbf": _rbf(_WAY, {**_ANY_MESHES, **_DEAD_AXES}),
    "mapping:rbf-pum-direct": _rbf(
        _WAY,
        {
            **_ANY_MESHES,
            "polynomial": (v.choice("separate", "off"), "separate"),
            "vertices-per-cluster": (v.count, 50),
            "relative-overlap": (v.overlap, 0.15),
            "project-to-input": (v.boolean, True),
        },
    ),
    "mapping:rbf-global-direct": _rbf(_BOTH_MESHES, _GLOBAL_RBF),
    "mapping:rbf-global-iterative": _rbf(_BOTH_MESHES, _GLOBAL_RBF, {"solver-rtol": v.positive}),
    "mapping:coarse-graining": Tag({**_WAY, "radius": v.positive}, _ANY_MESHES),
    "mapping:axial-geometric-multiscale": Tag(
        {
            **_MULTISCALE,
            "multiscale-dimension": v.choice("1d-3d", "1d-2d", "2d-3d"),
            "multiscale-radius": v.positive,
        },
        {
            "multiscale-cross-section-profile": (v.choice("uniform", "parabolic"), "uniform"),
            "multiscale-cross-section": (v.choice("circle", "square"), "circle"),
        },
        if_missing=_NOT_JUST_IN_TIME,
    ),
    "mapping:radial-geometric-multiscale": Tag(
        _MULTISCALE, hints={"multiscale-radius": v.text}, if_missing=_NOT_JUST_IN_TIME
    ),
}

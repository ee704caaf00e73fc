"""Which tags exist, where they may stand, and what attributes they take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from awr_coupling.config import values as v
from awr_coupling.config.limits import HIGHEST_DEGREE

Parser = Callable[[str], object]
Optionals = Mapping[str, tuple[Parser, object]]


@dataclass(frozen=True)
class Tag:
    required: Mapping[str, Parser] = field(default_factory=dict)
    optional: Optionals = field(default_factory=dict)
    """Each with its default."""
    children: Mapping[str, "Tag"] = field(default_factory=dict)
    hints: Mapping[str, Parser] = field(default_factory=dict)
    """preCICE's attributes that cannot change a result."""
    ignored: tuple[str, ...] = ()
    """Patterns of preCICE's child tags that cannot change a result."""
    refused: Mapping[str, str] = field(default_factory=dict)
    """Patterns of child tags that are refused by name, each with the rest of the message."""
    refused_attributes: Mapping[str, str] = field(default_factory=dict)
    if_missing: Mapping[str, str] = field(default_factory=dict)
    """What to add when a required attribute is missing."""


def _unsupported(advice: str) -> str:
    return f"is a feature of preCICE that is not supported. {advice}"


_NAME = {"name": v.name}
_ON_MESH = {"name": v.name, "mesh": v.name}
_FIELD = {"data": v.name, "mesh": v.name}
_FLAG = (v.boolean, False)
_COUNT = Tag({"value": v.count})

# Data and meshes

_DATA = Tag(
    _NAME,
    {
        "waveform-degree": (v.within(v.integer, 0, HIGHEST_DEGREE), 1),
        "interpolation": (v.choice("b-spline", "local"), "b-spline"),
    },
    refused_attributes=dict.fromkeys(
        ("lower-bound*", "upper-bound*"), _unsupported("Clamp the values in the solver.")
    ),
)
_MESH = Tag({**_NAME, "dimensions": v.within(v.integer, 2, 3)}, children={"use-data": Tag(_NAME)})

# Mappings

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
_DEAD_AXES = {"x-dead": _FLAG, "y-dead": _FLAG, "z-dead": _FLAG}
_GLOBAL_RBF = {"polynomial": (v.choice("separate", "on", "off"), "separate"), **_DEAD_AXES}


def _rbf(optional: Optionals, hints: Mapping[str, Parser] | None = None) -> Tag:
    return Tag(
        _MAPPING,
        optional,
        _BASIS_FUNCTIONS,
        hints=hints or {},
        ignored=("executor:cpu",),
        refused={"executor:*": _unsupported("Remove it to map on the CPU.")},
        if_missing=_JUST_IN_TIME,
    )


_PROJECTION = Tag(_MAPPING, if_missing=_JUST_IN_TIME)
_MAPPINGS = {
    "mapping:nearest-neighbor": _PROJECTION,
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

# Participants

_PROGRAM = {"directory": (v.directory, "."), "python": (v.path, None)}
_EXPORT = Tag(
    optional={
        "directory": (v.directory, "."),
        "every-n-time-windows": (v.integer, 1),
        "every-iteration": _FLAG,
        "update-series": _FLAG,
    }
)
_PARTICIPANT = Tag(
    _NAME,
    children={
        "provide-mesh": Tag(_NAME),
        "receive-mesh": Tag(
            {**_NAME, "from": v.name},
            {"api-access": _FLAG, "direct-access": _FLAG},
            hints={"safety-factor": v.non_negative, "geometric-filter": v.text},
        ),
        "write-data": Tag(_ON_MESH),
        "read-data": Tag(_ON_MESH),
        **_MAPPINGS,
        "watch-point": Tag({**_ON_MESH, "coordinate": v.point}),
        "watch-integral": Tag({**_ON_MESH, "scale-with-connectivity": v.boolean}),
        **{f"export:{kind}": _EXPORT for kind in ("vtk", "vtu", "vtp", "csv")},
        "launch": Tag(
            optional={
                "command": (v.command, None),
                "plugin": (v.path, None),
                "ranks": (v.count, 1),
                **_PROGRAM,
            },
            children={"option": Tag({**_NAME, "value": v.text})},
        ),
    },
    ignored=("intra-comm:*",),
    refused={
        "mapping:nearest-neighbor-gradient": _unsupported(
            "For second order without gradient data, use <mapping:nearest-projection> or "
            "<mapping:rbf>."
        ),
        "mapping:coarse-graining": _unsupported("Map in the solver, with api-access."),
        "mapping:*-geometric-multiscale": _unsupported("Map in the solver, with api-access."),
        "action:*": _unsupported("Change the data in the solver."),
    },
)

_M2N = Tag(
    {"acceptor": v.name, "connector": v.name},
    {
        "exchange-directory": (v.directory, "."),
        "port": (v.within(v.integer, 0, 65535), 0),
        "network": (v.name, "lo"),
        "connection-timeout": (v.positive, None),
        "silence-timeout": (v.within(v.number, 2, 86400), 60.0),
    },
    hints={"enforce-gather-scatter": v.boolean, "use-two-level-initialization": v.boolean},
)

# Acceleration

_PRIMARY = {
    "data": Tag(_ON_MESH, {"scaling": (v.positive, 1.0)}),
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
    "initial-relaxation": Tag({"value": v.fraction}, {"enforce": _FLAG}),
    "max-used-iterations": _COUNT,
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
        optional={**_QUASI_NEWTON, "always-build-jacobian": _FLAG},
        children={**_QUASI_NEWTON_CHILDREN, "imvj-restart-mode": _JACOBIAN_RESTART},
    ),
}

# Coupling schemes

_MEASURE = {"suffices": _FLAG, "strict": _FLAG, "scope": (v.choice("window-end", "window"), None)}
_RELATIVE_MEASURE = {**_MEASURE, "reference": (v.choice("iterate", "window-start"), "iterate")}
_WINDOWS = {
    "max-time": Tag({"value": v.positive}),
    "max-time-windows": _COUNT,
    "time-window-size": Tag(
        optional={
            "value": (v.number, None),
            "method": (v.choice("fixed", "first-participant"), "fixed"),
        }
    ),
    "exchange": Tag(
        {**_FIELD, "from": v.name, "to": v.name},
        {"initialize": _FLAG, "substeps": (v.boolean, None)},
    ),
}
_ITERATIONS = {
    "min-iterations": _COUNT,
    "max-iterations": _COUNT,
    "absolute-convergence-measure": Tag({**_FIELD, "limit": v.positive}, _MEASURE),
    "relative-convergence-measure": Tag({**_FIELD, "limit": v.fraction}, _RELATIVE_MEASURE),
    "absolute-or-relative-convergence-measure": Tag(
        {**_FIELD, "abs-limit": v.positive, "rel-limit": v.fraction}, _RELATIVE_MEASURE
    ),
    "residual-relative-convergence-measure": Tag({**_FIELD, "limit": v.fraction}, _MEASURE),
    "predictor": Tag(optional={"order": (v.within(v.integer, 1, 2), 1)}),
    "acceleration:auto": Tag(),
    **_CONSTANT,
}
_PAIR = {"participants": Tag({"first": v.name, "second": v.name})}
_PAIR_OR_LIST = {**_PAIR, "participant": Tag(_NAME)}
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


_SCHEMES = {
    "coupling-scheme:serial-explicit": _explicit(_PIPELINED),
    "coupling-scheme:parallel-explicit": _explicit({}),
    "coupling-scheme:serial-implicit": _in_lock_step(_PAIR, _PIPELINED),
    "coupling-scheme:parallel-implicit": _in_lock_step(_PAIR_OR_LIST, {}),
    "coupling-scheme:multi": _in_lock_step({"participant": Tag(_NAME, {"control": _FLAG})}, {}),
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

_ROOT = Tag(
    optional={"allow-remeshing": (v.only(v.boolean, "false", "remeshing"), False)},
    children={
        "data:scalar": _DATA,
        "data:vector": _DATA,
        "mesh": _MESH,
        "participant": _PARTICIPANT,
        "m2n:sockets": _M2N,
        "m2n:mpi": _M2N,
        "m2n:mpi-multiple-ports": _M2N,
        **_SCHEMES,
        "restart": Tag(
            optional={"directory": (v.path, "awr-restart"), "every-n-time-windows": (v.count, 1)}
        ),
        "check": Tag({"command": v.command}, _PROGRAM),
    },
    hints={"experimental": v.boolean, "wait-in-finalize": v.boolean},
    ignored=("log", "profiling"),
    refused={"solver-interface": "belongs to preCICE 2. Port the file to preCICE 3's XML."},
)

DOCUMENT = Tag(children={"awr-configuration": _ROOT, "precice-configuration": _ROOT})

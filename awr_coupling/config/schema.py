"""Which tags exist, where they may stand, and what attributes they take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from awr_coupling.config import values as v

Parser = Callable[[str], object]


@dataclass(frozen=True)
class Tag:
    required: Mapping[str, Parser] = field(default_factory=dict)
    optional: Mapping[str, tuple[Parser, object]] = field(default_factory=dict)
    """Each with its default."""
    children: Mapping[str, "Tag"] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    """Patterns of preCICE's child tags that cannot change a result."""
    unsupported: tuple[str, ...] = ()
    """Patterns of preCICE's child tags that are refused by name."""


_NAME = {"name": v.name}
_FIELD = {"data": v.name, "mesh": v.name}
_FLAG = (v.boolean, False)
_HINT = (v.text, None)  # On partitioning or logging: it cannot change a result.

_DATA = Tag(_NAME, {"waveform-degree": (v.only(v.integer, "1"), 1)})
_MESH = Tag({**_NAME, "dimensions": v.dimensions}, children={"use-data": Tag(_NAME)})

_PROGRAM = {"directory": (v.name, "."), "python": (v.name, None)}
_NO_ACCESS = (v.only(v.boolean, "false"), False)
_PARTICIPANT = Tag(
    _NAME,
    children={
        "provide-mesh": Tag(_NAME),
        "receive-mesh": Tag(
            {**_NAME, "from": v.name},
            {
                "safety-factor": _HINT,
                "geometric-filter": _HINT,
                "api-access": _NO_ACCESS,
                "direct-access": _NO_ACCESS,
            },
        ),
        "write-data": Tag({**_NAME, "mesh": v.name}),
        "read-data": Tag({**_NAME, "mesh": v.name}),
        "mapping:nearest-neighbor": Tag(
            {
                "direction": v.choice("read", "write"),
                "from": v.name,
                "to": v.name,
                "constraint": v.choice(
                    "consistent",
                    "conservative",
                    unsupported=("scaled-consistent-surface", "scaled-consistent-volume"),
                ),
            }
        ),
        "launch": Tag(
            optional={
                "command": (v.command, ()),
                "plugin": (v.name, None),
                "ranks": (v.count, 1),
                **_PROGRAM,
            },
            children={"option": Tag({**_NAME, "value": v.text})},
        ),
    },
    ignored=("intra-comm:*",),
    unsupported=(
        "mapping:nearest-projection",
        "mapping:nearest-neighbor-gradient",
        "mapping:linear-cell-interpolation",
        "mapping:rbf*",
        "mapping:coarse-graining",
        "mapping:*-geometric-multiscale",
        "action:*",
        "export:*",
        "watch-point",
        "watch-integral",
    ),
)

_M2N = Tag(
    {"acceptor": v.name, "connector": v.name},
    {
        "exchange-directory": (v.text, "."),
        "port": (v.port, 0),
        "network": (v.only(v.name, "lo"), "lo"),
        "connection-timeout": (v.positive, None),
        "enforce-gather-scatter": _HINT,
        "use-two-level-initialization": _HINT,
    },
)

_MEASURE = {
    "suffices": _FLAG,
    "strict": _FLAG,
    "scope": (v.choice("window-end", "window"), None),
}
_RELATIVE_MEASURE = {**_MEASURE, "reference": (v.choice("iterate", "window-start"), "iterate")}
_SCHEME_CHILDREN = {
    "participants": Tag({"first": v.name, "second": v.name}),
    "max-time": Tag({"value": v.positive}),
    "max-time-windows": Tag({"value": v.count}),
    "time-window-size": Tag(
        optional={
            "method": (v.choice("fixed", unsupported=("first-participant",)), "fixed"),
            "value": (v.positive, None),
        }
    ),
    "min-iterations": Tag({"value": v.count}),
    "max-iterations": Tag({"value": v.count}),
    "exchange": Tag(
        {**_FIELD, "from": v.name, "to": v.name},
        {"initialize": _FLAG, "substeps": (v.only(v.boolean, "true"), True)},
    ),
    "absolute-convergence-measure": Tag({**_FIELD, "limit": v.positive}, _MEASURE),
    "relative-convergence-measure": Tag({**_FIELD, "limit": v.relative_limit}, _RELATIVE_MEASURE),
    "absolute-or-relative-convergence-measure": Tag(
        {**_FIELD, "abs-limit": v.positive, "rel-limit": v.relative_limit}, _RELATIVE_MEASURE
    ),
    "residual-relative-convergence-measure": Tag({**_FIELD, "limit": v.relative_limit}, _MEASURE),
    "acceleration:constant": Tag(children={"relaxation": Tag({"value": v.relaxation})}),
    "acceleration:variable": Tag(
        children={
            "relaxation": Tag(
                {
                    "data": v.name,
                    "jacobi": v.relaxation,
                    "sender-ahead": v.relaxation,
                    "receiver-ahead": v.relaxation,
                },
                {"mesh": (v.name, None)},
            )
        }
    ),
}


def _scheme(**optional: tuple[Parser, object]) -> Tag:
    return Tag(
        optional=optional,
        children=_SCHEME_CHILDREN,
        unsupported=("acceleration:aitken", "acceleration:IQN-ILS", "acceleration:IQN-IMVJ"),
    )


_ROOT = Tag(
    optional={
        "experimental": _FLAG,
        "wait-in-finalize": _FLAG,
        "allow-remeshing": (v.only(v.boolean, "false"), False),
    },
    children={
        "data:scalar": _DATA,
        "data:vector": _DATA,
        "mesh": _MESH,
        "participant": _PARTICIPANT,
        "m2n:sockets": _M2N,
        "m2n:mpi": _M2N,
        "coupling-scheme:serial-implicit": _scheme(pipelined=(v.boolean, True)),
        "coupling-scheme:parallel-implicit": _scheme(),
        "coupling-scheme:asynchronous-implicit": _scheme(),
        "check": Tag({"command": v.command}, _PROGRAM),
    },
    ignored=("log", "profiling"),
    unsupported=(
        "coupling-scheme:serial-explicit",
        "coupling-scheme:parallel-explicit",
        "coupling-scheme:multi",
        "m2n:mpi-multiple-ports",
    ),
)

DOCUMENT = Tag(children={"awr-configuration": _ROOT, "precice-configuration": _ROOT})

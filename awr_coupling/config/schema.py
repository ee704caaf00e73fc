"""Which tags exist, where they may stand, and what attributes they take."""

from awr_coupling.config import values as v
from awr_coupling.config.limits import HIGHEST_DEGREE
from awr_coupling.config.mapping_tags import MAPPINGS, REFUSED_MAPPINGS
from awr_coupling.config.scheme_tags import SCHEMES
from awr_coupling.config.tags import FLAG, NAME, ON_MESH, Tag

# Data and meshes


def _data(*components: str) -> Tag:
    bounds = (f"{side}-bound{component}" for component in components for side in ("lower", "upper"))
    return Tag(
        NAME,
        {
            "waveform-degree": (v.within(v.integer, 0, HIGHEST_DEGREE), 1),
            "interpolation": (v.choice("b-spline", "local"), "b-spline"),
            **dict.fromkeys(bounds, (v.number, None)),
        },
    )


_MESH = Tag({**NAME, "dimensions": v.within(v.integer, 2, 3)}, children={"use-data": Tag(NAME)})

# Participants

_PROGRAM = {"directory": (v.directory, "."), "python": (v.path, None)}
_EXPORT = Tag(
    optional={
        "directory": (v.directory, "."),
        "every-n-time-windows": (v.integer, 1),
        "every-iteration": FLAG,
        "update-series": FLAG,
    }
)
_ACTION = {"timing": v.choice("write-mapping-post", "read-mapping-post"), "mesh": v.name}
_TARGET = {"target-data": Tag(NAME)}
_SOURCE = {"source-data": Tag(NAME), **_TARGET}
_MODULE = {"path": Tag(optional={"name": (v.directory, ".")}), "module": Tag(NAME)}
_PARTICIPANT = Tag(
    NAME,
    children={
        "provide-mesh": Tag(NAME),
        "receive-mesh": Tag(
            {**NAME, "from": v.name},
            {"api-access": FLAG, "direct-access": FLAG},
            hints={"safety-factor": v.non_negative, "geometric-filter": v.text},
        ),
        "write-data": Tag(ON_MESH),
        "read-data": Tag(ON_MESH),
        **MAPPINGS,
        "action:multiply-by-area": Tag(_ACTION, children=_TARGET),
        "action:divide-by-area": Tag(_ACTION, children=_TARGET),
        "action:summation": Tag(_ACTION, children=_SOURCE),
        "action:python": Tag(_ACTION, children={**_MODULE, **_SOURCE}),
        "action:recorder": Tag(_ACTION),
        "watch-point": Tag({**ON_MESH, "coordinate": v.point}),
        "watch-integral": Tag({**ON_MESH, "scale-with-connectivity": v.boolean}),
        **{f"export:{kind}": _EXPORT for kind in ("vtk", "vtu", "vtp", "csv")},
        "launch": Tag(
            optional={
                "command": (v.command, None),
                "plugin": (v.path, None),
                "ranks": (v.count, 1),
                **_PROGRAM,
            },
            children={"option": Tag({**NAME, "value": v.text})},
        ),
    },
    ignored=("intra-comm:*",),
    refused={
        **REFUSED_MAPPINGS,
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

_ROOT = Tag(
    optional={"allow-remeshing": FLAG},
    children={
        "data:scalar": _data(""),
        "data:vector": _data("-x", "-y", "-z"),
        "mesh": _MESH,
        "participant": _PARTICIPANT,
        "m2n:sockets": _M2N,
        "m2n:mpi": _M2N,
        "m2n:mpi-multiple-ports": _M2N,
        **SCHEMES,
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

"""The tags of the accelerations."""

from awr_coupling.config import values as v
from awr_coupling.config.tags import COUNT, FLAG, ON_MESH, Tag

_PRIMARY = {
    "data": Tag(ON_MESH, {"scaling": (v.positive, 1.0)}),
    "preconditioner": Tag(
        {"type": v.choice("constant", "value", "residual", "residual-sum")},
        {"freeze-after": (v.integer, -1), "update-on-threshold": (v.boolean, True)},
    ),
}
_QUASI_NEWTON = {
    "reduced-time-grid": (v.boolean, True),
    "on-bound-violation": (v.choice("ignore", "clamp", "discard", "scale"), "ignore"),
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
CONSTANT = {"acceleration:constant": Tag(children={"relaxation": Tag({"value": v.relaxation})})}
_SHAPES = dict.fromkeys(("jacobi", "sender-ahead", "receiver-ahead"), v.relaxation)
VARIABLE = {
    "acceleration:variable": Tag(
        children={"relaxation": Tag({"data": v.name, **_SHAPES}, {"mesh": (v.name, None)})}
    )
}
SECANT_METHODS = {
    "acceleration:aitken": Tag(
        children={**_PRIMARY, "initial-relaxation": Tag({"value": v.fraction})}
    ),
    "acceleration:IQN-ILS": Tag(optional=_QUASI_NEWTON, children=_QUASI_NEWTON_CHILDREN),
    "acceleration:IQN-IMVJ": Tag(
        optional={**_QUASI_NEWTON, "always-build-jacobian": FLAG},
        children={**_QUASI_NEWTON_CHILDREN, "imvj-restart-mode": _JACOBIAN_RESTART},
    ),
}

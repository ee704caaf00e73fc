"""A valid configuration. Fields marked `compare=False` may differ between participants."""

from awr_coupling.config.model.accelerations import (
    Acceleration,
    Aitken,
    Auto,
    Constant,
    JacobianRestart,
    Preconditioner,
    QuasiNewton,
    Variable,
)
from awr_coupling.config.model.actions import Action
from awr_coupling.config.model.exchanges import Exchange, Route
from awr_coupling.config.model.mappings import MeshMapping, RadialBasis
from awr_coupling.config.model.meshes import Bounds, Data, FieldName, Mesh
from awr_coupling.config.model.participants import (
    M2N,
    Export,
    Launch,
    Option,
    ParticipantConfig,
    WatchIntegral,
    WatchPoint,
)
from awr_coupling.config.model.schemes import Measure, Scheme, SchemeKind
from awr_coupling.config.model.whole import Config, Restart

__all__ = [
    "M2N",
    "Acceleration",
    "Action",
    "Aitken",
    "Auto",
    "Bounds",
    "Config",
    "Constant",
    "Data",
    "Exchange",
    "Export",
    "FieldName",
    "JacobianRestart",
    "Launch",
    "Measure",
    "Mesh",
    "MeshMapping",
    "Option",
    "ParticipantConfig",
    "Preconditioner",
    "QuasiNewton",
    "RadialBasis",
    "Restart",
    "Route",
    "Scheme",
    "SchemeKind",
    "Variable",
    "WatchIntegral",
    "WatchPoint",
]

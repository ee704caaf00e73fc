"""A valid configuration. Fields marked `compare=False` may differ between participants."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from awr_coupling.errors import ConfigError


class FieldName(NamedTuple):
    """One data on one mesh."""

    mesh: str
    data: str


@dataclass(frozen=True)
class Data:
    name: str
    is_vector: bool
    degree: int
    local: bool
    """Whether it is interpolated in time on a trailing stencil, and not by a B-spline."""


@dataclass(frozen=True)
class Mesh:
    name: str
    dimensions: int
    components: Mapping[str, int]
    """For each data on the mesh, the number of values at a vertex."""


@dataclass(frozen=True)
class RadialBasis:
    function: str
    """What follows "basis-function:" in its tag."""
    support_radius: float | None = None
    shape_parameter: float | None = None
    polynomial: str = "separate"
    dead_axes: tuple[int, ...] = ()
    vertices_per_cluster: int = 50
    relative_overlap: float = 0.15
    project_to_input: bool = True


@dataclass(frozen=True)
class MeshMapping:
    method: str
    """What follows "mapping:" in its tag."""
    direction: str
    source: str
    target: str
    constraint: str
    basis: RadialBasis | None = None


@dataclass(frozen=True)
class WatchPoint:
    name: str
    mesh: str
    coordinate: tuple[float, ...]


@dataclass(frozen=True)
class WatchIntegral:
    name: str
    mesh: str
    scale_with_connectivity: bool


@dataclass(frozen=True)
class Export:
    format: str
    """vtk, vtu, vtp or csv."""
    directory: str = "."
    every_n_windows: int = 1
    """Below 1, no window is exported."""
    every_iteration: bool = False
    update_series: bool = False


@dataclass(frozen=True)
class Option:
    name: str
    value: str
    where: str
    """File and line, since only the plugin knows what type the value must have."""


@dataclass(frozen=True)
class Launch:
    """How to start a program: by its command, or as a plugin subsolver."""

    command: tuple[str, ...]
    plugin: str | None
    options: tuple[Option, ...]
    directory: Path
    python: str | None
    ranks: int
    where: str

    def check_directory(self) -> None:
        """Check what only the host that starts the program can know."""
        if not self.directory.is_dir():
            raise ConfigError(f"{self.where}: the directory {self.directory} does not exist.")


@dataclass(frozen=True)
class ParticipantConfig:
    name: str
    provides: tuple[str, ...]
    receives: tuple[str, ...]
    accesses: tuple[str, ...]
    """The received meshes that the solver works on directly."""
    writes: tuple[FieldName, ...]
    reads: tuple[FieldName, ...]
    mappings: tuple[MeshMapping, ...]
    watch_points: tuple[WatchPoint, ...]
    watch_integrals: tuple[WatchIntegral, ...]
    exports: tuple[Export, ...]
    launch: Launch | None = field(compare=False)


@dataclass(frozen=True)
class M2N:
    transport: str
    acceptor: str
    connector: str
    port: int = field(compare=False)
    network: str = field(compare=False)
    exchange_directory: str = field(compare=False)
    timeout: float | None = field(compare=False)
    """For the peer to turn up."""
    silence_timeout: float = field(compare=False)
    """For a host that no longer answers."""

    @property
    def ends(self) -> tuple[str, str]:
        return self.acceptor, self.connector

    def peer_of(self, name: str) -> str:
        return self.connector if name == self.acceptor else self.acceptor


@dataclass(frozen=True)
class Route:
    """A mesh that a solver works on, and the mapping between it and the exchanged mesh."""

    mesh: str
    mapping: MeshMapping | None


@dataclass(frozen=True)
class Exchange:
    name: FieldName
    sender: str
    receiver: str
    initialize: bool
    substeps: bool
    written_on: Route
    read_on: tuple[Route, ...]


@dataclass(frozen=True)
class Measure:
    """Passes if the update is within any of the limits that it has."""

    name: FieldName
    absolute: float | None
    relative: float | None
    reduction: float | None
    """Relative to the window's first update."""
    whole_window: bool
    relative_to_start: bool
    suffices: bool
    strict: bool


@dataclass(frozen=True)
class Constant:
    factor: float


@dataclass(frozen=True)
class Variable:
    factors: Mapping[FieldName, tuple[float, float, float]]
    """For the shapes Jacobi, sender ahead and receiver ahead. Empty if they are to be estimated."""


@dataclass(frozen=True)
class Preconditioner:
    kind: str
    freeze_after: int
    """The number of windows after which the weights stay; below 1, they never do."""
    update_on_threshold: bool


@dataclass(frozen=True)
class Aitken:
    primary: Mapping[FieldName, float]
    """The fields that determine the factor, each with its scale."""
    initial_relaxation: float
    preconditioner: Preconditioner


@dataclass(frozen=True)
class JacobianRestart:
    kind: str
    chunk_size: int
    reused_windows: int
    truncation: float


@dataclass(frozen=True)
class QuasiNewton:
    primary: Mapping[FieldName, float]
    """The fields that determine the coefficients, each with its scale."""
    initial_relaxation: float
    enforce_relaxation: bool
    max_columns: int
    reused_windows: int
    filter: str
    filter_limit: float
    preconditioner: Preconditioner
    reduced_grid: bool
    jacobian: JacobianRestart | None
    """With IQN-IMVJ, how the Jacobian is kept small. None with IQN-ILS."""


@dataclass(frozen=True)
class Auto:
    """Block quasi-Newton and a learned predictor. It has no settings."""


Acceleration = Constant | Variable | Aitken | QuasiNewton | Auto | None


class SchemeKind(str, Enum):
    SERIAL_EXPLICIT = "serial-explicit"
    PARALLEL_EXPLICIT = "parallel-explicit"
    SERIAL_IMPLICIT = "serial-implicit"
    PARALLEL_IMPLICIT = "parallel-implicit"
    MULTI = "multi"
    ASYNCHRONOUS = "asynchronous-implicit"


@dataclass(frozen=True)
class Scheme:
    kind: SchemeKind
    pipelined: bool
    participants: tuple[str, ...]
    """The controller, or the second of two, comes last."""
    window_size: float | None
    """None if each step of the first participant is a window."""
    max_time: float | None
    max_windows: int | None
    min_iterations: int
    max_iterations: int | None
    exchanges: tuple[Exchange, ...]
    measures: tuple[Measure, ...]
    acceleration: Acceleration
    predictor_order: int

    @property
    def first(self) -> str:
        return self.participants[0]

    @property
    def leader(self) -> str:
        """The controller, or the second of two. It speaks for all, of what all know."""
        return self.participants[-1]

    @property
    def implicit(self) -> bool:
        return self.kind not in (SchemeKind.SERIAL_EXPLICIT, SchemeKind.PARALLEL_EXPLICIT)

    @property
    def serial(self) -> bool:
        return self.kind in (SchemeKind.SERIAL_EXPLICIT, SchemeKind.SERIAL_IMPLICIT)

    @property
    def estimates_relaxation(self) -> bool:
        return isinstance(self.acceleration, Variable) and not self.acceleration.factors

    @property
    def is_auto(self) -> bool:
        return isinstance(self.acceleration, Auto)

    @property
    def end_time(self) -> float:
        """When the scheme ends; infinite if that depends on the first participant's steps."""
        by_windows = (self.max_windows or math.inf) * (self.window_size or math.inf)
        return min(self.max_time or math.inf, by_windows)

    def accelerates(self, exchange: Exchange) -> bool:
        """Whether the acceleration acts on an exchange. But for `auto`, the rule is preCICE's."""
        if self.is_auto:
            return True
        if self.serial:
            return exchange.sender == self.leader
        if self.kind is SchemeKind.MULTI:
            return self.leader in (exchange.sender, exchange.receiver)
        return True

    def judged_by(self, name: FieldName) -> Exchange:
        """Return the exchange that stands for a field, which may go to several participants."""
        candidates = [exchange for exchange in self.exchanges if exchange.name == name]
        return max(candidates, key=self.accelerates)


@dataclass(frozen=True)
class Restart:
    directory: Path = field(compare=False)
    every_n_windows: int


@dataclass(frozen=True)
class Config:
    path: Path = field(compare=False)
    data: Mapping[str, Data]
    meshes: Mapping[str, Mesh]
    participants: Mapping[str, ParticipantConfig]
    m2ns: tuple[M2N, ...]
    schemes: tuple[Scheme, ...]
    restart: Restart | None
    check: Launch | None = field(compare=False)

    def components(self, name: FieldName) -> int:
        return self.meshes[name.mesh].components[name.data]

    def provider(self, mesh: str) -> str:
        return next(name for name, own in self.participants.items() if mesh in own.provides)

    def m2ns_of(self, name: str) -> list[M2N]:
        """Return a participant's connections, in an order on which all participants agree."""
        own = (m2n for m2n in self.m2ns if name in m2n.ends)
        return sorted(own, key=lambda m2n: sorted(m2n.ends))

    def schemes_of(self, name: str) -> list[Scheme]:
        """Return a participant's schemes. The first, implicit if any is, decides when it ends."""
        own = (scheme for scheme in self.schemes if name in scheme.participants)
        return sorted(own, key=lambda scheme: not scheme.implicit)

    def settings(self) -> dict[str, str]:
        """Return all that the participants must agree on, as flat text."""
        return dict(_flatten("", self))


def _flatten(path: str, value: object) -> Iterator[tuple[str, str]]:
    if is_dataclass(value):
        for item in fields(value):
            if item.compare:
                yield from _flatten(f"{path}.{item.name}".lstrip("."), getattr(value, item.name))
    elif isinstance(value, Mapping):
        for key, entry in value.items():
            yield from _flatten(f"{path}[{_text(key)}]", entry)
    elif type(value) is tuple:
        for index, entry in enumerate(value):
            yield from _flatten(f"{path}[{index}]", entry)
    else:
        yield path, _text(value)


def _text(value: object) -> str:
    if isinstance(value, FieldName):
        return f"{value.data} on {value.mesh}"
    return str(value.value if isinstance(value, Enum) else value)

"""A valid configuration. Fields marked `compare=False` may differ between the two sides."""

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
class Mesh:
    name: str
    dimensions: int
    components: Mapping[str, int]
    """For each data on the mesh, the number of values at a vertex."""


@dataclass(frozen=True)
class MeshMapping:
    method: str
    direction: str
    source: str
    target: str
    constraint: str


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
    writes: tuple[FieldName, ...]
    reads: tuple[FieldName, ...]
    mappings: tuple[MeshMapping, ...]
    launch: Launch | None = field(compare=False)


@dataclass(frozen=True)
class M2N:
    transport: str
    acceptor: str
    connector: str
    port: int = field(compare=False)
    exchange_directory: str = field(compare=False)
    timeout: float | None = field(compare=False)


@dataclass(frozen=True)
class Route:
    """A solver's own mesh, and the mapping between it and the exchanged mesh if they differ."""

    mesh: str
    mapping: MeshMapping | None


@dataclass(frozen=True)
class Exchange:
    name: FieldName
    sender: str
    receiver: str
    initialize: bool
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


class SchemeKind(str, Enum):
    SERIAL = "serial-implicit"
    PARALLEL = "parallel-implicit"
    ASYNCHRONOUS = "asynchronous-implicit"


@dataclass(frozen=True)
class Scheme:
    kind: SchemeKind
    pipelined: bool
    first: str
    second: str
    window_size: float
    max_time: float | None
    max_windows: int | None
    min_iterations: int
    max_iterations: int | None
    exchanges: tuple[Exchange, ...]
    measures: tuple[Measure, ...]
    constant_relaxation: float
    variable_relaxation: Mapping[FieldName, tuple[float, float, float]]
    """For the shapes Jacobi, sender ahead and receiver ahead. Empty if relaxation is constant."""

    def peer_of(self, name: str) -> str:
        return self.second if name == self.first else self.first


@dataclass(frozen=True)
class Config:
    path: Path = field(compare=False)
    meshes: Mapping[str, Mesh]
    participants: Mapping[str, ParticipantConfig]
    m2n: M2N
    scheme: Scheme
    check: Launch | None = field(compare=False)

    def components(self, name: FieldName) -> int:
        return self.meshes[name.mesh].components[name.data]

    def settings(self) -> dict[str, str]:
        """Return all that both sides must agree on, as flat text."""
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

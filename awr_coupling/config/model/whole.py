"""All of a configuration."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from enum import Enum
from pathlib import Path

from awr_coupling.config.model.meshes import Data, FieldName, Mesh
from awr_coupling.config.model.participants import (
    M2N,
    Launch,
    ParticipantConfig,
)
from awr_coupling.config.model.schemes import Scheme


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
    remeshing: bool = False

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

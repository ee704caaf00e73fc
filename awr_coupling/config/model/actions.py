"""Changes that a participant makes to data, after it has mapped them."""

from dataclasses import dataclass, field

from awr_coupling.config.model.mappings import MeshMapping


@dataclass(frozen=True)
class Action:
    kind: str
    """What follows "action:" in its tag, or "gradient" for the second part of that mapping."""
    direction: str
    """It follows the mappings that "read" or "write"."""
    mesh: str
    sources: tuple[str, ...]
    target: str | None
    module: str = ""
    path: str = field(default="", compare=False)
    mapping: MeshMapping | None = None

    @property
    def data(self) -> tuple[str, ...]:
        return self.sources if self.target is None else (*self.sources, self.target)

    @property
    def changed(self) -> tuple[str, ...]:
        """A Python function may write into all that it is given."""
        return self.data if self.kind == "python" else self.data[-1:]

    @property
    def needs_areas(self) -> bool:
        return self.kind.endswith("-by-area")

"""Mappings. The `repr` of each is in restart points, so a new field must stay out of it."""

from dataclasses import dataclass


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

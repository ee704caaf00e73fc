"""Mappings. The `repr` of each is in restart points, so a new field must stay out of it."""

from dataclasses import dataclass, field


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
class Multiscale:
    spreads: bool
    """Whether it goes from the mesh of fewer dimensions to that of more. If not, it collects."""
    axis: int
    dimension: str | None = None
    """Of an axial mapping: "1d-3d", "1d-2d" or "2d-3d". A radial one has none of the rest."""
    radius: float = 1.0
    is_parabolic: bool = False
    is_square: bool = False

    @property
    def component(self) -> int:
        """The only one of vector data that is mapped, as in preCICE."""
        return 0 if self.dimension is None else self.axis


@dataclass(frozen=True)
class JustInTime:
    """A mapping between a received mesh and the points that come with each read or write."""

    method: str
    direction: str
    mesh: str
    basis: RadialBasis | None = None
    radius: float | None = None
    """Of the kernel, for coarse graining."""


@dataclass(frozen=True)
class MeshMapping:
    method: str
    """What follows "mapping:" in its tag."""
    direction: str
    source: str
    target: str
    constraint: str
    basis: RadialBasis | None = None
    multiscale: Multiscale | None = field(default=None, repr=False)

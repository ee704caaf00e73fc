"""Maps between meshes. Each is built once, as a sparse operator that the runtime applies."""

from awr_coupling.mapping.connectivity import needs_connectivity
from awr_coupling.mapping.operators import Operator, build, build_checked
from awr_coupling.mapping.quads import split_quads

__all__ = ["Operator", "build", "build_checked", "needs_connectivity", "split_quads"]

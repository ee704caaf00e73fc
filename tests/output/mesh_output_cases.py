"""The output of participant B, whose mesh carries the scalar "U" and the vector "V"."""

import numpy as np

from awr_coupling.config import load
from awr_coupling.config.model import FieldName
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.output.mesh_output import MeshOutput, meshes_due
from support.configs import write_config

CORNER = Geometry(np.array([[0.0, 0], [2, 0], [2, 1]]), edges=np.array([[0, 1], [1, 2]]))
PROVIDE = '<provide-mesh name="B-Mesh"/>'


class Run:
    """Calls the output as a participant does. "U" is t + x + 10 y, and "V" is t times the place."""

    def __init__(self, folder, tags, geometry=CORNER, state=None, rename=None):
        changes = [(PROVIDE, PROVIDE + tags), ('scalar name="V"', 'vector name="V"')]
        changes += 2 * [('dimensions="2"', f'dimensions="{geometry.vertices.shape[1]}"')]
        path = write_config(folder, replace=changes)
        for old, new in (rename or {}).items():
            path.write_text(path.read_text().replace(f'"{old}"', f'"{new}"'), encoding="utf-8")
        self.config, self.vertices = load(path), geometry.vertices
        self.output = MeshOutput(
            self.config, "B", dict.fromkeys(self.config.meshes, geometry), state
        )

    def iteration(self, window, total, accepted=True):
        time, values = window / 2, {}
        for mesh in meshes_due(self.config.participants["B"], window, accepted):
            scalar, vector = (FieldName(mesh, data) for data in self.config.meshes[mesh].components)
            values[scalar] = time + self.vertices[:, :2] @ [[1], [10]]
            values[vector] = time * self.vertices
        self.output.write(window, total, accepted, time, values)

    def windows(self, first, last):
        """Go through windows of two iterations each. Window 0 is the start."""
        for window in range(first, last + 1):
            if window > 0:
                self.iteration(window, 2 * window - 1, accepted=False)
            self.iteration(window, 2 * window)
        return self

    def close(self):
        self.output.close()

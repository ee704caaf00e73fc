"""The output of participant B, whose mesh carries the scalar "U" and the vector "V"."""

from xml.etree import ElementTree

import meshio
import numpy as np

from awr_coupling import _native
from awr_coupling.config import load
from awr_coupling.config.model import FieldName
from awr_coupling.connection.group import Group
from awr_coupling.mapping.connectivity import quadrature, simplices
from awr_coupling.mapping.geometry import Geometry, Placed, Section
from awr_coupling.mapping.points import bounds
from awr_coupling.mapping.projection import project
from awr_coupling.output.mesh_output import MeshOutput, meshes_due
from support.configs import write_config

CORNER = Geometry(np.array([[0.0, 0], [2, 0], [2, 1]]), edges=np.array([[0, 1], [1, 2]]))
PROVIDE = '<provide-mesh name="B-Mesh"/>'


def section(whole, first, end):
    cells = {corners: simplices(whole, corners) for corners in (2, 3, 4)}
    cells = {n: rows[(rows[:, 0] >= first) & (rows[:, 0] < end)] for n, rows in cells.items()}
    areas = quadrature(whole, whole.vertices.shape[1])
    areas = None if areas is None else areas[first:end]
    return Section(first, whole.vertices[first:end], cells, areas)


def placed(whole, coordinate):
    if len(whole.vertices) == 0:
        return Placed(np.empty(0, np.int32), np.empty(0), np.array(coordinate))
    row = project(
        whole, np.array([coordinate], float), len(coordinate) + 1, bounds(whole.vertices)
    )[0]
    return Placed(row.columns, row.weights, row.weights @ whole.vertices[row.columns])


def configure(folder, tags, geometry, rename=None):
    changes = [(PROVIDE, PROVIDE + tags), ('scalar name="V"', 'vector name="V"')]
    changes += 2 * [('dimensions="2"', f'dimensions="{geometry.vertices.shape[1]}"')]
    path = write_config(folder, replace=changes)
    for old, new in (rename or {}).items():
        path.write_text(path.read_text().replace(f'"{old}"', f'"{new}"'), encoding="utf-8")
    return load(path)


class Rank:
    """Calls the output as a participant does. "U" is t + x + 10 y, and "V" is t times the place."""

    def __init__(self, config, geometry, rank, team, block, state=None):
        own = section(geometry, *block)
        self.config, self.vertices = config, own.vertices
        watched = config.participants["B"].watch_points
        points = {point.name: placed(geometry, point.coordinate) for point in watched}
        sections = dict.fromkeys(config.meshes, own)
        self.output = MeshOutput(config, "B", rank, team, sections, points, state)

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


class Run(Rank):
    """A participant of one rank."""

    def __init__(self, folder, tags, geometry=CORNER, state=None, rename=None):
        team = Group(_native.Group(_native.Hub(lambda *_: None), 0, [], None, False), 0)
        config = configure(folder, tags, geometry, rename)
        super().__init__(config, geometry, 0, team, (0, len(geometry.vertices)), state)


def read_vtp(path):
    piece = ElementTree.parse(path).find("PolyData/Piece")

    def arrays(tag):
        return {
            array.get("Name"): np.array((array.text or "").split(), dtype=array.get("type").lower())
            .reshape(-1, int(array.get("NumberOfComponents")))
            .squeeze()
            for array in piece.find(tag)
        }

    cells = []
    for tag, kind in (("Verts", "vertex"), ("Lines", "line"), ("Polys", "triangle")):
        if count := int(piece.get(f"NumberOf{tag}")):
            rows = np.split(arrays(tag)["connectivity"], arrays(tag)["offsets"][:-1])
            assert len(rows) == count
            cells.append((kind, np.array(rows)))
    return meshio.Mesh(arrays("Points")["Position"], cells, arrays("PointData"))


def read(path):
    return read_vtp(path) if path.endswith("vtp") else meshio.read(path)

"""A solver for any configuration, which notes all that the library tells it.

`generic.py MODULE RANKS SOCKET` is one rank. It takes one plan after another from the socket, so
that Python and MPI start only once. Each written field relaxes towards a contraction of the fields
that are read. A mesh's halves do not see each other, so the number of ranks changes no value.
"""

import importlib
import os
import sys
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from multiprocessing.connection import Client
from typing import Any

import numpy as np
from generic_meshes import MIDDLE, halves

Plan = Mapping[str, Any]
_SETTERS = {2: "set_mesh_edge", 3: "set_mesh_triangle", 4: "set_mesh_tetrahedron"}
_GAIN = 0.6
_FAR = 10.0


@dataclass(frozen=True)
class Samples:
    points: Any
    values: Any

    def at(self, points: Any) -> Any:
        """Return the values of the nearest points."""
        if points is self.points:
            return self.values
        if not len(self.points):
            return np.zeros((len(points), *self.values.shape[1:]))
        offsets = points[:, None, :2] - self.points[None, :, :2]
        # The weights decide between the points of a regular boundary, in spite of round-off.
        return self.values[((offsets + 1e-3) ** 2 @ [1, 1.1]).argmin(axis=1)]


def _number(name: str) -> int:
    return zlib.crc32(name.encode())


def _bounded(values: Any, bounds: Mapping[str, str]) -> Any:
    """Squeeze values into their bounds, so close to them that an acceleration overshoots."""
    columns = []
    for axis, column in zip("xyz", values.T, strict=False):
        lower, upper = (
            bounds.get(f"{side}-bound", bounds.get(f"{side}-bound-{axis}"))
            for side in ("lower", "upper")
        )
        if upper is not None:
            column = float(upper) - np.logaddexp(0, 8 * (float(upper) - column)) / 8
        if lower is not None:
            column = float(lower) + np.logaddexp(0, 8 * (column - float(lower))) / 8
        columns.append(column if upper is None else np.minimum(column, float(upper)))
    return np.column_stack(columns)


class Solver:
    def __init__(self, participant: Any, plan: Plan, rank: int) -> None:
        self.p, self.plan = participant, plan
        self.halves = [0, 1] if plan["ranks"] == 1 else [rank]
        self.notes: dict[int, list[tuple[str, str, bytes]]] = {half: [] for half in self.halves}
        self.points: dict[tuple[str, int], Any] = {}
        self.ids: dict[tuple[str, int], Any] = {}
        self.particles: dict[tuple[str, int], Any] = {}
        self.state: dict[tuple[str, str, int], Samples] = {}
        self.time, self.window, self.iteration, self.step = 0.0, 1, 1, 1

    def run(self) -> None:
        p, plan = self.p, self.plan
        self._set_meshes()
        self._set_regions()
        if self._ask("requires_initial_data"):
            self._write_initial_data()
        p.initialize()
        self._fetch_meshes()
        saved = self.time, self.state
        while self._ask("is_coupling_ongoing"):
            if self._ask("requires_writing_checkpoint"):
                saved = self.time, self.state
            remeshes = self.window in plan["remeshes_at"]
            dt = self._step_size(whole_window=remeshes)
            _, middle, end = (self._read(share, dt) for share in (0, 0.5, 1))
            if remeshes and self.iteration == 1:
                for mesh in plan["provided"]:
                    p.reset_mesh(mesh)
                self._set_meshes()
            self._solve(dt, {half: middle[half] + end[half] for half in self.halves})
            p.advance(dt)
            self.step += 1
            if self._ask("requires_reading_checkpoint"):
                self.time, self.state = saved
                self.iteration, self.step = self.iteration + 1, 1
            if self._ask("is_time_window_complete"):
                self.window, self.iteration, self.step = self.window + 1, 1, 1
            if plan["remeshes_at"]:
                self._fetch_meshes()
        if plan["reads_at_end"]:
            self._read(0, 0.0)
        p.finalize()

    def _note(self, what: str, values: Any, half: int | None = None) -> None:
        when = f"window {self.window}, iteration {self.iteration}, step {self.step}"
        for each in self.halves if half is None else [half]:
            self.notes[each].append((when, what, np.asarray(values, float).tobytes()))

    def _ask(self, question: str) -> bool:
        answer = bool(getattr(self.p, question)())
        self._note(question, answer)
        return answer

    def _set_meshes(self) -> None:
        for mesh, shape in self.plan["provided"].items():
            seed = [self.plan["seed"], _number(mesh), self.window]
            parts = halves(shape, self.p.get_mesh_dimensions(mesh), seed)
            for half in self.halves:
                points = self.points[mesh, half] = parts[half].points
                ids = self.ids[mesh, half] = self.p.set_mesh_vertices(mesh, points)
                if self.p.requires_mesh_connectivity_for(mesh):
                    for corners in ids[parts[half].elements].tolist():
                        getattr(self.p, _SETTERS[len(corners)])(mesh, *corners)

    def _set_regions(self) -> None:
        edges = (-_FAR, MIDDLE, _FAR)
        for mesh, shape in self.plan["accessed"].items():
            dimensions = self.p.get_mesh_dimensions(mesh)
            across = [edges[self.halves[0]], edges[self.halves[-1] + 1]]
            self.p.set_mesh_access_region(mesh, across + [-_FAR, _FAR] * (dimensions - 1))
            parts = halves(shape, dimensions, [self.plan["seed"], _number(mesh)])
            for half in self.halves:
                self.particles[mesh, half] = parts[half].points

    def _fetch_meshes(self) -> None:
        for mesh in self.plan["accessed"]:
            ids, points = self.p.get_mesh_vertex_ids_and_coordinates(mesh)
            order = np.lexsort(points.T)
            for half in self.halves:
                own = order[(points[order, 0] > MIDDLE) == half]
                self.ids[mesh, half], self.points[mesh, half] = ids[own], points[own]
                self._note(f"the vertices of {mesh}", points[own], half)

    def _step_size(self, whole_window: bool) -> float:
        most, window = float(self.p.get_max_time_step_size()), self.plan["window"]
        if self.plan["sets_windows"]:
            most = min(most, window / (1 + self.window % 3))
        self._note("get_max_time_step_size", most)
        own = window / self.plan["steps"]
        return most if whole_window or self.plan["sets_windows"] or most < 1.01 * own else own

    def _where(self, field: Plan, half: int) -> Any:
        """Return a field's points. Those of a just-in-time mapping move in every step."""
        if not field["just_in_time"]:
            return self.points[field["mesh"], half]
        points = self.particles[field["mesh"], half]
        center = points.mean(axis=0)
        return center + (points - center) * (0.85 + 0.1 * np.sin(self.window + 0.3 * self.step))

    def _read(self, share: float, dt: float) -> dict[int, list[Samples]]:
        """Return one number a point for each field, in which all components count."""
        found: dict[int, list[Samples]] = {half: [] for half in self.halves}
        for field in self.plan["reads"]:
            mesh, data = field["mesh"], field["data"]
            for half in self.halves:
                if not len(points := self._where(field, half)):
                    continue
                if field["just_in_time"]:
                    values = self.p.map_and_read_data(mesh, data, points, share * dt)
                else:
                    values = self.p.read_data(mesh, data, self.ids[mesh, half], share * dt)
                self._note(f"{data} on {mesh} at {share:g} of the step", values, half)
                found[half].append(Samples(points, values.reshape(len(points), -1).mean(axis=1)))
        return found

    def _source(self, field: Plan, points: Any) -> Any:
        components = np.arange(self.p.get_data_dimensions(field["mesh"], field["data"]))
        phases = _number(field["data"]) % 7 + components + 0.7 * self.time / self.plan["window"]
        waves = points @ [2.0, 1.3, 0.8][: points.shape[1]]
        return 1 + 0.5 * np.sin(waves[:, None] + phases)

    def _write_initial_data(self) -> None:
        for field in self.plan["writes"]:
            if field["mesh"] in self.plan["provided"]:
                for half in self.halves:
                    points = self._where(field, half)
                    scale = 0.0 if field["data"] in self.plan["zero_at_start"] else 1.0
                    self._write(field, half, points, scale * self._source(field, points))

    def _solve(self, dt: float, inputs: Mapping[int, list[Samples]]) -> None:
        """Take a step of implicit Euler."""
        self.time += dt
        rate, before, self.state = 4 * dt / self.plan["window"], self.state, {}
        for field in self.plan["writes"]:
            for half in self.halves:
                points, key = self._where(field, half), (field["mesh"], field["data"], half)
                source = self._source(field, points)
                drive = sum((each.at(points) for each in inputs[half]), np.zeros(len(points)))
                drive /= max(len(inputs[half]), 1)
                target = source + _GAIN * np.sin(drive[:, None] + 3 * source)
                old = before[key].at(points) if key in before else source
                self.state[key] = Samples(points, (old + rate * target) / (1 + rate))
                self._write(field, half, points, self.state[key].values)

    def _write(self, field: Plan, half: int, points: Any, values: Any) -> None:
        if not len(points):
            return
        mesh, data = field["mesh"], field["data"]
        values = _bounded(values, field["bounds"]) if field["bounds"] else values
        values = values * (1 + self.plan["noise"] * np.sin(1e9 * values))
        shaped = values[:, 0] if values.shape[1] == 1 else values
        if field["just_in_time"]:
            self.p.write_and_map_data(mesh, data, points, shaped)
            return
        self.p.write_data(mesh, data, self.ids[mesh, half], shaped)
        if self.p.requires_gradient_data_for(mesh, data):
            slopes = values[:, :, None] * np.cos(points + np.arange(points.shape[1]))[:, None, :]
            self.p.write_gradient_data(
                mesh, data, self.ids[mesh, half], slopes.reshape(len(points), -1)
            )


def serve(module: str, ranks: int, address: str) -> None:
    """Answer each plan with its notes, or with how far it came and the error."""
    rank = importlib.import_module("mpi4py.MPI").COMM_WORLD.rank if ranks > 1 else 0
    library = importlib.import_module(module)
    with Client(address) as driver:
        driver.send(os.getpid())
        while (job := driver.recv()) is not None:
            folder, plan = job
            os.chdir(folder)
            stage = "configuration"
            try:
                participant = library.Participant(plan["name"], "config.xml", rank, ranks)
                stage = "run"
                solver = Solver(participant, plan, rank)
                solver.run()
                driver.send(("notes", solver.notes))
            except Exception as error:
                driver.send((stage, f"{type(error).__name__}: {error}"))
                driver.recv()  # The library's state is unknown now. The driver ends this process.


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]), sys.argv[3])

"""Takes a run to new meshes, in the first iteration of a window.

The others learn of a remesh only at that iteration's end. So all finish it on the old meshes, which
leaves nothing on its way. Then they set up anew, move what they remember, and send it again.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from awr_coupling._native import Lane, Runtime
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Config, Exchange
from awr_coupling.connection.network import Network
from awr_coupling.errors import UsageError
from awr_coupling.partition.post import Post
from awr_coupling.partition.transfer import Transfer
from awr_coupling.run.solver import Solver
from awr_coupling.run.wiring import Wiring
from awr_coupling.run.within_bounds import within_bounds
from awr_coupling.schemes.ports import Port
from awr_coupling.schemes.scheme_run import SchemeRun

_NONE: Ids = np.empty(0, np.int32)


class Remeshing:
    def __init__(self, network: Network, solver: Solver, wiring: Wiring) -> None:
        self._network, self._solver = network, solver
        self._steps: list[tuple[float, dict[tuple[str, str], Floats]]] | None = None
        """This iteration's so far, with what they wrote. None if it can bring no remesh."""
        self._is_rejected = False
        """Whether any solver has rejected one of them."""
        self.follow(wiring)

    def follow(self, wiring: Wiring) -> None:
        self._given = wiring.given
        self._ports = {port.index: port for port, _ in wiring.schemes[0].receivers}

    def open_window(self) -> None:
        self._steps = []

    def check_reset(self) -> None:
        if self._steps != []:
            raise UsageError(
                "reset_mesh() was called in the first window, within a window, or in one that "
                "repeats. Call it before the next step if is_time_window_complete()."
            )

    def note(self, step: float, at_end: bool) -> None:
        """Take note of a step that has been sent."""
        solver = self._solver
        if solver.reset and not at_end:
            raise UsageError(
                f"advance() was given the step {step:.15g} after reset_mesh(), which does not end "
                "the window. On a new mesh, the first step must be get_max_time_step_size()."
            )
        if self._steps is not None:
            kept = (item for item in solver.buffers.items() if item[0][0] not in solver.reset)
            self._steps.append((step, {name: buffer.values() for name, (buffer, _) in kept}))

    def is_due(self, run: SchemeRun) -> bool:
        """Return whether any rank has a new mesh. All call it at the end of each iteration."""
        if self._steps is None:
            return False
        run.lane.await_iteration()
        resets, rejections = self._network.everyone.sum(
            [len(self._solver.reset), run.lane.rejected()]
        )
        self._is_rejected = rejections > 0
        if resets:
            return True
        self._steps = None
        return False

    def moved_state(self, run: SchemeRun, wiring: Wiring) -> Mapping[str, Any]:
        """Return the old `run`'s state at the window's start, on the meshes of the `wiring`."""
        arrays = defaultdict(list)

        def collect(index: int, values: Floats) -> Floats:
            arrays[index].append(values)
            return values

        old_starts = run.state_at_start(collect)["iterates"]["starts"]
        moved = dict(self._move(arrays, wiring))
        self._network.keep(wiring.partition.partners)
        self.follow(wiring)
        state = run.state_at_start(lambda index, _: next(moved[index]))
        starts = state["iterates"]["starts"]
        for place, port in enumerate(self._ports.values()):
            if (bounds := port.exchange.bounds) is not None:
                old, new = (
                    each[place].reshape(-1, port.components) for each in (old_starts, starts)
                )
                is_load, team = _is_load(port.exchange), self._network.team
                starts[place] = within_bounds(bounds, old, new, port.owned, is_load, team).ravel()
        return state

    def replay(self, old: Lane, new: Lane, runtime: Runtime, act: Callable[[float], None]) -> int:
        """Take this iteration's steps again, unless it has failed. Return their number."""
        steps, self._steps = self._steps or [], None
        if self._is_rejected:
            if old.rejected():
                new.reject_step()
            new.abandon()
            return 0
        for step, written in steps:
            for name, values in written.items():
                buffer, components = self._solver.buffers[name]
                ids = np.arange(len(values) // components, dtype=np.int32)
                runtime.write(buffer, ids, values)
            act(step)
            runtime.advance(step)
        return len(steps)

    def state(self) -> dict[str, Any]:
        """Return this rank's meshes, the factors on them, and what was last written there."""
        exchanges, given = self._solver.config.schemes[0].exchanges, self._given
        return {
            "parts": {mesh: vars(part) for mesh, part in given.parts.items()},
            "relaxation": [(exchanges.index(e), *entry) for e, entry in given.relaxation.items()],
            "written": [(*name, b.values()) for name, (b, _) in self._solver.buffers.items()],
        }

    def _move(
        self, arrays: Mapping[int, Sequence[Floats]], wiring: Wiring
    ) -> Iterator[tuple[int, Iterator[Floats]]]:
        config: Config = self._solver.config
        post, transfers = Post(self._network, config.participants), {}
        ports = {port.index: port for port, _ in wiring.schemes[0].receivers}
        for index, exchange in enumerate(config.schemes[0].exchanges):
            if (mesh := exchange.name.mesh) not in transfers:
                old, new = self._given.parts, wiring.given.parts
                parts = (old[mesh], new[mesh]) if mesh in new else None
                transfers[mesh] = Transfer(post, config, mesh, parts)
            if index in ports:
                ends = self._ports[index], ports[index]
                yield index, _receive(post, transfers[mesh], arrays[index], *ends)
            else:
                (width,) = post.gather(None).values()
                transfers[mesh].move(_NONE, np.empty((0, width)), _NONE, _is_load(exchange))


def _receive(
    post: Post, transfer: Transfer, arrays: Sequence[Floats], old: Port, new: Port
) -> Iterator[Floats]:
    """Move all arrays of an exchange at once, as the columns of one table."""
    components, counts = old.components, [math.prod(array.shape[:-1]) for array in arrays]
    rows = np.concatenate(
        [
            array[..., : old.owned * components].reshape(count, old.owned, components)
            for array, count in zip(arrays, counts, strict=True)
        ]
    )
    width = len(rows) * components
    post.gather(width if post.rank == 0 else None)
    table = rows.transpose(1, 0, 2).reshape(old.owned, width)
    table = transfer.move(old.vertices[: old.owned], table, new.vertices, _is_load(old.exchange))
    rows = table.reshape(len(table), len(rows), components).transpose(1, 0, 2)
    return (
        part.reshape(*array.shape[:-1], len(table) * components).copy()
        for array, part in zip(arrays, np.split(rows, np.cumsum(counts)[:-1]), strict=True)
    )


def _is_load(exchange: Exchange) -> bool:
    routes = *exchange.written_routes, *exchange.read_on
    return any(route.mapping and route.mapping.constraint == "conservative" for route in routes)

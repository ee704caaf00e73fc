"""Carries out a participant's actions: before a step is sent, and on the values that are read."""

import contextlib
import importlib
import sys
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Action, Mesh
from awr_coupling.connection.connection import describe
from awr_coupling.errors import ConfigError, CouplingError, UsageError
from awr_coupling.shield import shielded

_NAMESAKES: dict[str, ModuleType] = {}
"""By file, the modules of actions whose names are taken."""


class Chain:
    """The actions on one mesh in one direction, on so many vertices."""

    def __init__(
        self,
        actions: Sequence[Action],
        mesh: Mesh,
        count: int,
        factors: Mapping[Action, Floats],
        directory: Path,
    ) -> None:
        """The paths of Python modules count from the `directory`."""
        self._actions, self._factors = actions, factors
        self._functions = {
            (a.path, a.module): _load(a.module, directory / a.path)
            for a in actions
            if a.kind == "python"
        }
        self.mesh, self.count = mesh, count
        self.components = defaultdict(int, mesh.components)
        for action in actions:
            for name in action.sources if action.mapping else ():
                self.components[name] = mesh.components[action.data[-1]]

    def origins(self, data: str) -> set[str]:
        """Return the data from whose given values this one is made."""
        names = {data}
        for action in reversed(self._actions):
            if action.target in names:
                names -= {action.target} if action.kind == "summation" else set()
                names |= set(action.sources)
        return names

    def apply(
        self, time: float, given: Mapping[str, Floats], void: Collection[str] = ()
    ) -> dict[str, Floats]:
        """Return a row of each data for each vertex. One that is not `given` starts as zeros.

        The data named `void` only stand in for values. A function that fails on them is left out.
        """
        void = set(void)
        values = {
            name: given[name].reshape(shape) if name in given else np.zeros(shape)
            for action in self._actions
            for name in action.data
            for shape in [(self.count, self.components[name])]
        }
        for action in self._actions:
            *sources, last = (values[name] for name in action.data)
            if is_void := not void.isdisjoint(action.sources or action.data):
                void.add(action.data[-1])
            if action.kind == "python":
                (self._try if is_void else self._call)(action, time, [*sources, last])
            elif action.kind == "summation":
                last[:] = sum(sources)
            elif action.kind == "gradient":
                for derivative, way in zip(sources, self._factors[action].T, strict=True):
                    last += derivative * way[:, None]
            else:
                last *= self._factors[action]
        return values

    def _try(self, action: Action, time: float, arrays: Sequence[Floats]) -> None:
        copies = [array.copy() for array in arrays]
        with contextlib.suppress(CouplingError):
            self._call(action, time, copies)
            for array, copy in zip(arrays, copies, strict=True):
                array[:] = copy

    def _call(self, action: Action, time: float, arrays: Sequence[Floats]) -> None:
        title = f'performAction() of the module "{action.module}"'
        try:
            self._functions[action.path, action.module](
                time, *(array.reshape(-1) for array in arrays)
            )
        except Exception as error:
            raise CouplingError(f"{title} failed at t={time:.15g}: {describe(error)}") from error
        for name, array in zip(action.data, arrays, strict=True):
            if not np.isfinite(array).all():
                raise CouplingError(f'{title} made "{name}" infinite or NaN at t={time:.15g}.')


def _load(module: str, folder: Path) -> Callable[..., object]:
    title = f'<action:python> cannot load the module "{module}"'
    if not folder.is_dir():
        raise ConfigError(f"{title}: there is no folder {folder.absolute()}. Correct its <path>.")
    if str(folder.absolute()) not in sys.path:
        sys.path.append(str(folder.absolute()))
    try:
        function: Callable[..., object] = _import(module, folder.absolute()).performAction
    except Exception as error:
        raise ConfigError(
            f"{title} from {folder.absolute()}, with a function performAction(): {describe(error)}"
        ) from error
    return function


def _import(name: str, folder: Path) -> ModuleType:
    """The folder's own module comes first, even if one of that name is imported from elsewhere."""
    importlib.invalidate_caches()
    own = None if "." in name else PathFinder.find_spec(name, [str(folder)])
    if own is None or own.origin is None or own.loader is None:
        return importlib.import_module(name)
    usual = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    if usual and usual.origin and Path(usual.origin).resolve() == Path(own.origin).resolve():
        return importlib.import_module(name)
    if own.origin not in _NAMESAKES:
        own.loader.exec_module(module := module_from_spec(own))
        _NAMESAKES[own.origin] = module
    return _NAMESAKES[own.origin]


class BeforeSending:
    """Maps what the solver has written, acts on it, and fills the buffers that are sent."""

    def __init__(
        self,
        chain: Chain,
        inputs: Mapping[str, tuple[_native.WriteBuffer, _native.Mapping | None]],
        team: _native.Group,
        is_initialized: bool,
    ) -> None:
        self._chain, self._inputs, self._team = chain, inputs, team
        self._is_initialized = is_initialized
        self.buffers: dict[str, _native.WriteBuffer] = {}

    def buffer(self, data: str) -> _native.WriteBuffer:
        chain = self._chain
        field = _native.Field(chain.mesh.name, data, chain.components[data], chain.count)
        buffer, origins = _native.WriteBuffer(field), chain.origins(data)
        buffer.make_from([own for name, (own, _) in self._inputs.items() if name in origins])
        return self.buffers.setdefault(data, buffer)

    @shielded
    def run(self, time: float) -> None:
        """All ranks call it together, for the step that ends at this time."""
        given = {}
        for name, (buffer, mapping) in self._inputs.items():
            given[name], components = buffer.pending(), self._chain.components[name]
            if mapping is not None:
                given[name] = mapping.apply(given[name], components, self._team)
        if time == 0:
            void = [] if self._is_initialized else list(self._chain.components)
        else:
            void = [name for name, (buffer, _) in self._inputs.items() if not buffer.written()]
        values = self._chain.apply(time, given, void)
        ids = np.arange(self._chain.count, dtype=np.int32)
        for name, buffer in self.buffers.items():
            buffer.write_initial(ids, values[name])


class AfterReading:
    """Gives the data that actions change, at the time that the solver asks for."""

    def __init__(
        self,
        chain: Chain,
        taps: Mapping[str, _native.Tap],
        runtime: _native.Runtime,
        deciding: _native.Lane,
    ) -> None:
        self._chain, self._taps, self._runtime, self._deciding = chain, taps, runtime, deciding
        self._all = np.arange(chain.count, dtype=np.int32)
        self._moment: tuple[int, float] | None = None
        self._values: Mapping[str, Floats] = {}

    def read(self, data: str, ids: Ids, relative_time: float) -> Floats:
        if len(ids) and not 0 <= ids.min() <= ids.max() < self._chain.count:
            raise UsageError(
                f"read_data() was given the vertex id {ids.min() if ids.min() < 0 else ids.max()}, "
                f'but the mesh "{self._chain.mesh.name}" has {self._chain.count} vertices. Pass '
                "the ids that set_mesh_vertices() returned."
            )
        if (moment := (self._runtime.steps(), relative_time)) != self._moment:
            self._values, self._moment = self._at(relative_time), moment
        values = self._values[data]
        return values[ids, 0] if values.shape[1] == 1 else values[ids]

    def observe(self, data: str) -> Floats:
        given = {name: tap.observe(self._all) for name, tap in self._taps.items()}
        time = self._runtime.time()  # At the start there may be no data, which nobody need read.
        return self._chain.apply(time, given, given if time == 0 else ())[data]

    @shielded
    def _at(self, relative_time: float) -> dict[str, Floats]:
        runtime = self._runtime
        given = {name: runtime.read(t, self._all, relative_time) for name, t in self._taps.items()}
        void = given if self._deciding.knows_of_rejection() else ()
        return self._chain.apply(runtime.time() + relative_time, given, void)

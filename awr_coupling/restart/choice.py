"""The ranks' choice of the restart point to resume from. They need no common file system."""

import logging
from collections.abc import Callable, Mapping

from awr_coupling.connection.group import Group
from awr_coupling.errors import RestartError
from awr_coupling.restart.identity import Identity
from awr_coupling.restart.store import DamageError, Store

_log = logging.getLogger("awr_coupling")


def choose(store: Store, everyone: Group, identity: Callable[[int], Identity]) -> int | None:
    """Return the latest window that all ranks have sealed in one run and kept intact, if any."""
    own = [window for window in store.windows() if store.is_sealed(window)]
    sealed: list[list[int]] = everyone.gather(own)
    damage: list[str] = []
    for window in sorted({window for windows in sealed for window in windows}, reverse=True):
        run = version = complaint = None
        try:
            if window in own:
                manifest = store.verify(window)
                run, version = manifest["run"], manifest["format"]
        except DamageError as error:
            complaint = str(error)
            _log.warning("The restart point after window %d is damaged: %s.", window, complaint)
        runs, versions, complaints = zip(*everyone.gather((run, version, complaint)), strict=True)
        for stored in sorted(set(versions) - {None}):
            now = identity(stored)
            for part, facts in now.items() if stored == version else ():
                _check_identity(store, window, manifest.get(part, facts), facts)
        if run is not None and set(runs) == {run}:
            everyone.sum([0])  # Nobody touches its files before all have found no change.
            return window
        damage += filter(None, complaints)
    # A rank seals its second point only once all have sealed the first.
    if damage or any(len(windows) > 1 for windows in sealed):
        cause = damage[0] if damage else "the files of some ranks are missing"
        raise RestartError(
            f"No restart point in {store.directory} can be used: {cause}. Restore the files, or "
            "remove the directory to start from the beginning."
        )
    return None


def _check_identity(
    store: Store, window: int, then: Mapping[str, str], now: Mapping[str, str]
) -> None:
    for key in {**then, **now}:
        if then.get(key) != now.get(key):
            raise RestartError(
                f"Cannot resume from {store.folder(window)}: {key} was {then.get(key, 'absent')} "
                f"and now is {now.get(key, 'absent')}. Change that back, or remove "
                f"{store.directory} to start from the beginning."
            )

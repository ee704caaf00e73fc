"""Keeps small algebra on the calling thread.

OpenBLAS wakes its workers for a system of 40 unknowns, and they then spin for longer than a step
takes, on the core that the other solver needs.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_SET_BY_IMPORT = "KMP_DUPLICATE_LIB_OK"
"""It would silence Intel's OpenMP in the solver, and in all that the solver starts."""


@cache
def _pools() -> Any:
    was_set = _SET_BY_IMPORT in os.environ
    from threadpoolctl import ThreadpoolController

    if not was_set:
        os.environ.pop(_SET_BY_IMPORT, None)
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_thread() -> Iterator[None]:
    """The number of workers is the whole process's, so only the main thread changes it."""
    pools = _pools() if threading.current_thread() is threading.main_thread() else ()
    lowered = [(pool, count) for pool in pools if (count := pool.num_threads or 1) > 1]
    try:
        for pool, _ in lowered:
            pool.set_num_threads(1)
        yield
    finally:
        for pool, count in lowered:
            pool.set_num_threads(count)

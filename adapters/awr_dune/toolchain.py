"""Let DUNE compile in a virtual environment that is not activated."""

import os
import sys


def let_cmake_find_dune() -> None:
    """Put this interpreter's prefix on CMake's search path.

    DUNE's first compilation configures a CMake project, which otherwise finds DUNE only through
    `PATH`. A participant's interpreter is started by its path, with another environment's `PATH`.
    """
    others = os.environ.get("CMAKE_PREFIX_PATH", "").split(os.pathsep)
    prefixes = [sys.prefix, *(path for path in others if path not in ("", sys.prefix))]
    os.environ["CMAKE_PREFIX_PATH"] = os.pathsep.join(prefixes)

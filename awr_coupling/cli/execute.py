"""`awr exec`: becomes a command in which `import precice` gives this library."""

import os
import signal
import sys
from collections.abc import Sequence

from awr_coupling.shim import with_shim


def execute(command: Sequence[str]) -> int:
    """Replace this process by the command. If it cannot start, return a shell's status for that."""
    for number in (
        signal.SIGPIPE,
        signal.SIGXFSZ,
    ):  # Python ignores them, which would be inherited.
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvpe(command[0], list(command), with_shim(os.environ))
    except FileNotFoundError:
        status, cause = 127, "it is not there, or the interpreter in its first line is not"
    except OSError as error:
        status = 126
        cause = f"{error.strerror}. A script must be executable and start with #!, or else follow "
        cause += "its interpreter, as in: awr exec -- python solver.py"
    print(f'awr exec cannot start "{command[0]}": {cause}.', file=sys.stderr)
    return status

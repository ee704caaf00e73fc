"""Whether an exception may have cut short the solver's writing of its restart files."""

import signal
import traceback


def may_interrupt(error: BaseException | None) -> bool:
    """`sys.exit(0)` is the solver's own choice of where to end, unless a signal has caused it."""
    if not isinstance(error, SystemExit) or error.code not in (None, 0):
        return error is not None
    handlers = {getattr(signal.getsignal(s), "__code__", None) for s in signal.valid_signals()}
    return any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__))

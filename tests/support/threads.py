"""Runs participants in threads, which do not keep a failed test alive."""

import threading
from concurrent.futures import Future, wait

import awr_coupling as awr


def start(config, name, solve, *rank_and_size):
    """Call `solve` with its participant, and return a future."""
    future = Future()

    def work():
        try:
            with awr.Participant(name, config, *rank_and_size) as participant:
                result = solve(participant)
        except BaseException as error:
            future.set_exception(error)
        else:
            future.set_result(result)

    threading.Thread(target=work, daemon=True).start()
    return future


def collect(futures, timeout=100):
    """Return what each returned or raised."""
    hanging = wait(futures, timeout).not_done
    results = [future.exception() or future.result() for future in futures if future.done()]
    assert not hanging, f"a participant hangs; the others gave {results}"
    return results


def raise_first_cause(results):
    errors = [result for result in results if isinstance(result, BaseException)]
    consequences = (awr.PeerError, threading.BrokenBarrierError)
    if errors:
        raise min(errors, key=lambda error: isinstance(error, consequences))
    return results

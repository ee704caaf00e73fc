"""A solver with settings of its own: `python fussy_solver.py CONFIG NAME SETTING...`.

Its own arithmetic is exact, so its results can change only if a setting reaches the library.
"""

import ctypes
import decimal
import locale
import platform
import sys
import warnings

import numpy as np

LIBM = ctypes.CDLL("libm.so.6")
# Invalid, division by zero, overflow and underflow; and rounding upward.
TRAPS, UPWARD = {"x86_64": (0x1D, 0x800), "aarch64": (0xF, 0x400000)}[platform.machine()]
SETTINGS = {
    "errors": lambda: np.seterr(all="raise"),
    "warnings": lambda: (np.seterr(all="warn"), warnings.simplefilter("error")),
    "printing": lambda: np.set_printoptions(precision=1, threshold=2, legacy="1.13"),
    "locale": lambda: locale.setlocale(locale.LC_ALL, "C"),
    "decimal": lambda: decimal.setcontext(decimal.Context(2, traps=[decimal.Inexact])),
    "traps": lambda: LIBM.feenableexcept(TRAPS),
    "rounding": lambda: LIBM.fesetround(UPWARD),
}


def settings():
    return np.geterr(), list(warnings.filters), LIBM.fegetround(), LIBM.fegetexcept()


def solve(config, name, chosen):
    mesh, writes, reads = f"{name}-Mesh", *("UV" if name == "A" else "VU")
    x = np.linspace(0, 1, 40 if name == "A" else 33)
    points, ends = np.column_stack([x, x**2]), (x < 0.3) if name == "A" else (x > 0.7)
    # The squares of the last values underflow, in norms and in the acceleration.
    given = [np.sin(5 * x + window) * np.where(x > 0.9, 1e-170, 1) for window in range(4)]
    edges = np.column_stack([np.arange(len(x) - 1), np.arange(1, len(x))])
    for setting in chosen:
        SETTINGS[setting]()
    import awr_coupling as awr

    before, seen, window = settings(), [], 0
    with awr.Participant(name, config) as p:
        ids = p.set_mesh_vertices(mesh, points)
        p.set_mesh_edges(mesh, edges)
        p.write_data(mesh, writes, ids, given[0])
        p.initialize()
        while p.is_coupling_ongoing():
            p.requires_writing_checkpoint()
            dt = min(0.03, p.get_max_time_step_size())
            seen += [p.read_data(mesh, reads, ids, dt), [dt, p.get_time()]]
            p.write_data(mesh, writes, ids, np.where(ends, given[window + 1], seen[-2] / 2))
            p.advance(dt)
            p.requires_reading_checkpoint()
            window += p.is_time_window_complete()
            assert settings() == before
    assert settings() == before
    np.concatenate(seen).tofile(f"seen-{name}.bin")


if __name__ == "__main__":
    solve(sys.argv[1], sys.argv[2], sys.argv[3:])

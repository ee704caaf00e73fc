"""The cases in format-1-runs, which the first release ran for four windows. Never write them anew.

Each has a restart point after window 3, so its logs, watch files and exports go beyond the point.
"""

from functools import partial

from support.configs import ASYNCHRONOUS, AUTO, GAUSS_SEIDEL, JACOBI, iterations, measure
from support.ranks import couple_ranks
from support.reactor import CONVERGED, PREDICTOR, quasi_newton, react, reactor_config

CASES = {
    "imvj": (JACOBI, CONVERGED + quasi_newton("IQN-IMVJ", "UV"), (2, 2)),
    "aitken": (GAUSS_SEIDEL, CONVERGED + PREDICTOR + quasi_newton("aitken"), (1, 1)),
    "asynchronous": (ASYNCHRONOUS, CONVERGED + "<acceleration:variable/>", (1, 1)),
}
LATER = {
    "auto": (JACOBI, CONVERGED + AUTO, (1, 1)),
    "one measure": (
        JACOBI,
        measure("V", 1e-9) + iterations(50) + AUTO + "<adaptive-windows/>",
        (1, 1),
    ),
}
"""Those in format-2-auto and format-3."""
_WRITES = '<write-data name="U" mesh="A-Mesh"/>'
_OUTPUT = (
    '<watch-integral name="sum" mesh="A-Mesh" scale-with-connectivity="false"/>'
    '<export:vtu directory="exports"/>'
)


def run_case(name, folder, windows):
    scheme, children, sizes = (CASES | LATER)[name]
    output = [(_WRITES, _WRITES + _OUTPUT)]
    config = reactor_config(folder, scheme, children, windows, every=3, replace=output)
    a, b = couple_ranks(config, partial(react, vertices=6), sizes)
    return a + b

"""Records with chosen figures, written as a run would write them."""

import json

from awr_coupling.report import read_run


def record(name, *, windows=2, iterations=3, steps=10, rate=0.1, busy=0.9, shapes=None, **changes):
    """Each iteration takes a second. `changes` go to the record, its scheme or its totals."""
    entries = [
        {
            "window": index // iterations + 1,
            "iteration": index % iterations + 1,
            "accepted": index % iterations == iterations - 1,
            "converged": index % iterations == iterations - 1,
            "steps": steps,
            "start": index,
            "end": index + 1,
            "waiting": 0.99 - busy,
            "communicating": 0.01,
            "residuals": [rate ** (index % iterations)],
            "limits": [1e-6],
            **({"shapes": shapes} if shapes else {}),
        }
        for index in range(windows * iterations)
    ]
    tree = {
        "format": 1,
        "version": "0.1.0",
        "run": "one",
        "participant": name,
        "ranks": 1,
        "started": 1.7e9,
        "status": "finished",
        "error": None,
        "scheme": {
            "kind": "asynchronous-implicit" if shapes else "serial-implicit",
            "pipelined": not shapes,
            "participants": ["A", "B"],
            "acceleration": "none",
            "predictor_order": 0,
            "window_size": 0.5,
            "windows": windows,
            "substeps": True,
            "splines": False,
            "measures": [{"mesh": "Mesh", "data": "U"}],
        },
        "totals": {
            "windows": windows,
            "iterations": len(entries),
            "steps": steps * len(entries),
            "unconverged_windows": 0,
            "seconds": len(entries),
            "waiting": (0.99 - busy) * len(entries),
            "communicating": 0.01 * len(entries),
        },
        "sections": {},
        "stride": 1,
        **{key: None for key in ("setup", "balance") if key in changes},
        "iterations": entries,
    }
    for key, value in changes.items():
        next(part for part in (tree, tree["scheme"], tree["totals"]) if key in part)[key] = value
    for entry in entries[: changes.get("unconverged_windows", 0) * iterations]:
        entry["converged"] = False
    return tree


def spread(slowest, mean, ranks=4, seconds=6, **more):
    """The last rank is the slowest. `more` has a phase's name, or a balance's iterations."""
    extremes = {"slowest_rank": ranks - 1, "slowest": slowest, "fastest_rank": 0, "fastest": 0.5}
    return {**extremes, "mean": mean, "seconds": seconds, "ranks": ranks, **more}


def write(case, *trees):
    (case / "awr-record").mkdir(exist_ok=True)
    for number, tree in enumerate(trees):
        text = tree if isinstance(tree, str) else json.dumps(tree)
        (case / "awr-record" / f"{number}.json").write_text(text)
    return case


def coupling(case, a=None, b=None, **both):
    """Return the coupling of A and B, as the report reads it."""
    trees = (record(name, **{**both, **(own or {})}) for name, own in (("A", a), ("B", b)))
    run = read_run(write(case, *trees))
    (only,) = run.couplings
    return only

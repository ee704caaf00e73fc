"""Runs of the heat case with a chosen code on each side, and what all pairs of codes must show."""

import shutil

import numpy as np

from awr_heat.monolithic import interface_temperature
from support.heat_plugins import DUNE_PYTHON, TIMEOUT, configure, distance
from support.processes import AWR, ROOT, run

TUTORIALS = {
    "fenics": ROOT / "tutorials/heat-fenics",
    "dolfinx": ROOT / "tutorials/heat-dolfinx",
    "dune": ROOT / "tutorials/heat-fenics-dune",
}
GAUSS_SEIDEL = {
    "asynchronous-implicit": "serial-implicit",
    r"(?s)<acceleration:variable>.*</acceleration:variable>": "",
}


def copy_of(tutorial, folder):
    """Copy the tutorials into `folder`, laid out as in the repository, and return one of them."""
    for source in TUTORIALS.values():
        ignored = shutil.ignore_patterns("output", "__pycache__")
        shutil.copytree(source, folder / "tutorials" / source.name, symlinks=True, ignore=ignored)
    (folder / ".venv-dune").symlink_to(DUNE_PYTHON.parents[1])
    return folder / "tutorials" / tutorial


def let_dolfinx_wait(folder):
    """For a form that another process is compiling, as the tutorial does."""
    for file in TUTORIALS["dolfinx"].glob("dolfinx_jit_*.json"):
        shutil.copy(file, folder)


def configure_scripts(folder, codes, left, right, cells, steps, edits=None, ranks=(1, 1)):
    def launch(code, side, attributes):
        return f'<launch command="python {TUTORIALS[code] / side}.py" {attributes}/>'

    configure(folder, TUTORIALS["fenics"] / "awr-config.xml", codes, launch, edits or {}, ranks)
    let_dolfinx_wait(folder)
    (folder / "options.txt").write_text(
        f"--left={left}\n--right={right}\n--cells={cells}\n"
        f"--left-steps={steps}\n--right-steps={steps}\n"
    )


def coupled(folder, *case, options=()):
    """The final interface temperature from the tutorials' scripts, which use the adapters."""
    configure_scripts(folder, *case)
    run([*AWR, "run", *options, folder], timeout=TIMEOUT)
    return np.loadtxt(folder / "output" / "interface.csv", delimiter=",")[:, 1]


def coupled_error(folder, codes, ranks=(1, 1)):
    """The distance of the tutorials' scripts to the monolithic solve."""
    case = "air", "steel", 8, 20
    return distance(coupled(folder, codes, *case, None, ranks), interface_temperature(*case)[-1])


def orders(errors):
    observed = np.log2(np.divide(errors[:-1], errors[1:]))
    print("errors", *(f"{error:.2e}" for error in errors), "orders", *observed.round(2))
    return observed


def orders_in_space(folder, codes):
    """On 4, 8 and 16 cells, against a monolithic solve with the same steps on 128."""
    materials, steps = ("air", "steel"), 20
    fine = interface_temperature(*materials, 128, steps)[-1]
    errors = []
    for cells in (4, 8, 16):
        temperature = coupled(folder, codes, *materials, cells, steps)
        assert distance(temperature, interface_temperature(*materials, cells, steps)[-1]) < 1e-8
        errors.append(distance(temperature, fine[:: 128 // cells]))
    return orders(errors)


def orders_in_time(folder, codes):
    """With 16, 32 and 64 steps, against a monolithic solve with 4,000."""
    materials, cells = ("water", "steel"), 8
    fine = interface_temperature(*materials, cells, 4000)[-1]
    runs = [coupled(folder, codes, *materials, cells, n, GAUSS_SEIDEL) for n in (16, 32, 64)]
    return orders([distance(temperature, fine) for temperature in runs])


def resumed_error(folder, codes, ranks, cells=8):
    """Stop half way and resume. Return the distance to the monolithic solve."""

    def until(end, *options):
        edits = {
            'max-time value="1e4"': f'max-time value="{end}"',
            'time-window-size value="1e4"': 'time-window-size value="2500"',
            "</awr-configuration>": r'<restart directory="points" every-n-time-windows="2"/>\g<0>',
        }
        return coupled(folder, codes, "air", "water", cells, 8, edits, ranks, options=options)

    until(5e3)
    watched = folder / "points" / "window-2" / "Neumann" / "rank-0" / "adapter-Neumann-Mesh.awr"
    written = watched.stat().st_mtime_ns
    temperature = until(1e4, "--resume")
    assert watched.stat().st_mtime_ns == written  # It did not start again from time 0.
    return distance(temperature, interface_temperature("air", "water", cells, 8)[-1])

"""Runs of the heat case with a chosen code on each side, and what all pairs of codes must show."""

import re
import shutil

import numpy as np

from awr_heat.monolithic import interface_temperature
from support.processes import AWR, ROOT, run

DUNE_PYTHON = ROOT / ".venv-dune" / "bin" / "python"
TUTORIALS = {"fenics": ROOT / "tutorials/heat-fenics", "dune": ROOT / "tutorials/heat-fenics-dune"}
TIMEOUT = 1200  # DUNE may have to compile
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


def configure(folder, source, codes, launch, edits):
    """Write `source` with `launch(code, side, attribute for the interpreter)` for each side."""
    launches = [
        launch(code, side, f'python="{DUNE_PYTHON}"' if code == "dune" else "")
        for code, side in zip(codes, ("dirichlet", "neumann"), strict=True)
    ]
    text = re.sub(r"<launch .*/>", lambda _: launches.pop(0), source.read_text())
    for pattern, replacement in {r"<check .*/>": "", **edits}.items():
        text = re.sub(pattern, replacement, text)
    folder.mkdir(exist_ok=True)
    (folder / "awr-config.xml").write_text(text)


def configure_scripts(folder, codes, left, right, cells, steps, edits=None):
    def launch(code, side, python):
        return f'<launch command="python {TUTORIALS[code] / side}.py" {python}/>'

    configure(folder, TUTORIALS["fenics"] / "awr-config.xml", codes, launch, edits or {})
    (folder / "options.txt").write_text(
        f"--left={left}\n--right={right}\n--cells={cells}\n"
        f"--left-steps={steps}\n--right-steps={steps}\n"
    )


def coupled(folder, *case):
    """The final interface temperature from the tutorials' scripts, which use the adapters."""
    configure_scripts(folder, *case)
    run([*AWR, "run", folder], timeout=TIMEOUT)
    return np.loadtxt(folder / "output" / "interface.csv", delimiter=",")[:, 1]


def distance(temperature, reference):
    return np.linalg.norm(temperature - reference) / np.linalg.norm(reference)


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


def plugins_error(folder, codes, transport):
    """Couple two codes' plugins, and return the distance to the monolithic solve."""
    folder.mkdir(exist_ok=True)
    (folder / "recording.py").write_text(
        "import numpy as np\n"
        f"from awr_heat.{codes[1]} import Neumann\n"
        "class Recording(Neumann):\n"
        "    def end_window(self, t):\n"
        "        np.save('temperature.npy', self.u[self.gamma])\n"
    )

    def launch(code, side, python):
        plugin = f"heat-{code}-dirichlet" if side == "dirichlet" else "recording:Recording"
        options = '<option name="cells" value="12"/><option name="step-size" value="500"/>'
        return f'<launch plugin="{plugin}" {python}>{options}</launch>'

    source = ROOT / "tutorials/heat/awr-config.xml"
    configure(folder, source, codes, launch, {"m2n:mpi": f"m2n:{transport}"})
    run([*AWR, "run", folder], timeout=TIMEOUT)
    reference = interface_temperature("water", "steel", 12, 20)[-1, 1:-1]
    return distance(np.load(folder / "temperature.npy"), reference)

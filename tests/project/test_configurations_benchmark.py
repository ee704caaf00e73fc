"""The comparison on preCICE's configurations. Our library stands in for preCICE."""

import re
import sys

import pytest

from support.processes import ROOT, run

BENCHMARK = [sys.executable, ROOT / "benchmarks/precice_configurations.py"]
EXAMPLE = (ROOT / "precice-like-config/parallel-implicit.xml").read_text()
SHORT = EXAMPLE.replace('<max-time value="1"/>', '<max-time value="0.2"/>')
STAND_IN = """
import awr_coupling
from awr_coupling import get_version_information

class Participant(awr_coupling.Participant):
    {}
"""


def compare(folder, files, alteration="pass", *options):
    """Return the exit status, the table by outcome, and all that was printed."""
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    (folder / "precice.py").write_text(STAND_IN.format(alteration))
    command = [*BENCHMARK, folder, f"--precice-python={sys.executable}", *options]
    done = run(command, env={"PYTHONPATH": str(folder)}, timeout=100, check=False)
    rows = re.findall(r"^\| (.*) \| (\d+) \| (\d+) \| (\d+) \|$", done.stdout, re.MULTILINE)
    table = {name: tuple(map(int, counts)) for name, *counts in rows if int(counts[0])}
    return done.returncode, table, done.stdout


def one_rank(xml):
    """Give both participants a conservative read mapping, which preCICE allows on one rank."""
    mapping = (
        '<receive-mesh name="Fluid-Mesh" from="Fluid"/><mapping:nearest-neighbor direction="read" '
        'from="Fluid-Mesh" to="Solid-Mesh" constraint="conservative"/><launch command="python solid'
    )
    xml = re.sub(r'<mapping:nearest-neighbor direction="write"[^>]*>', "", xml)
    xml = xml.replace('constraint="consistent"', 'constraint="conservative"')
    xml = xml.replace('data="Force" mesh="Solid-Mesh"', 'data="Force" mesh="Fluid-Mesh"')
    return xml.replace('<launch command="python solid', mapping)


def test_a_library_equals_itself_on_one_rank_and_on_two(tmp_path):
    files = {"tests/a.xml": SHORT, "examples/b.xml": "<precice-configuration/>", "src/c.xml": SHORT}
    status, table, output = compare(tmp_path, files)
    assert (status, table) == (0, {"equal": (1, 1, 1)}), output
    assert "accepts 1 of 2 files" in output
    assert re.search(r"\d,\d{3} values were compared", output)


def test_a_window_size_of_minus_one_stands_for_none(tmp_path):
    xml = EXAMPLE.replace("parallel-implicit", "serial-implicit")
    size = '<time-window-size value="-1" method="first-participant"/>'
    xml, count = re.subn(r"<time-window-size [^>]*>", size, xml)
    assert count == 1
    status, table, output = compare(tmp_path, {"tests/a.xml": one_rank(xml)})
    assert (status, table) == (0, {"equal": (1, 1, 0)}), output


@pytest.mark.parametrize(
    ("alteration", "named"),
    [
        (
            "def read_data(self, *args): return super().read_data(*args) + 1e-7",
            "window 1, iteration 1, step 1: .* of the step, by",
        ),
        (
            "def get_max_time_step_size(self): return min(super().get_max_time_step_size(), 0.06)",
            "get_max_time_step_size, 0.1 / 0.06",
        ),
    ],
    ids=["value", "step size"],
)
def test_a_difference_is_named_and_fails_the_pass(tmp_path, alteration, named):
    status, table, output = compare(tmp_path, {"tests/a.xml": one_rank(SHORT)}, alteration)
    assert (status, table) == (1, {"differs": (1, 1, 0)}), output
    assert re.search(f"- tests/a.xml: .*{named}", output), output


def test_a_failure_of_precice_is_kept_and_does_not_fail_the_pass(tmp_path):
    files = {"tests/a.xml": one_rank(SHORT), "tests/other.xml": SHORT}
    options = [f"--keep={tmp_path / 'kept'}", r"--only=/a\."]
    for alteration in ("def advance(self, dt): raise RuntimeError('out of coal')", "pass"):
        status, table, output = compare(tmp_path, files, alteration, *options)
        assert (status, table) == (0, {"preCICE itself fails": (1, 1, 0)}), output
        assert "out of coal" in output

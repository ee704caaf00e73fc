"""The gas quenching tutorial, coupled: DUNE's Euler solver with the FEniCS plate."""

import shutil
import sys

import numpy as np
import pytest
from lxml import etree

from support.processes import AWR, ROOT, run

pytestmark = pytest.mark.timeout(2000)  # The first run compiles.

CASE = ROOT / "tutorials" / "gas-quenching"


def script(name, *arguments, check=True):
    return run([sys.executable, CASE / name, *arguments], timeout=1900, check=check)


def two_windows(scheme, folder):
    script("run.py", "--scheme", scheme, "--end-time", "0.2", "--output", folder)
    return folder


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


@pytest.fixture(scope="module")
def short_run(tmp_path_factory):
    return two_windows("asynchronous", tmp_path_factory.mktemp("a short run"))


def test_the_default_case_runs_to_its_end_and_passes_its_check():
    printed = run([*AWR, "run", CASE], timeout=1900).stdout
    assert "the tip cooled in 100 of 100 steps" in printed
    assert "WRONG" not in printed

    output = CASE / "output"
    assert table(output / "heat-flow.csv")[:, 0] == pytest.approx(np.linspace(0, 5, 5001))
    iterations = np.bincount(table(output / "updates.csv")[:, 0].astype(int))[1:]
    assert len(iterations) == 50
    assert 3 <= iterations.min() <= iterations.max() <= 7


def test_the_asynchronous_and_gauss_seidel_results_agree(short_run, tmp_path):
    gauss_seidel = two_windows("gauss-seidel", tmp_path)
    assert "serial-implicit" in (gauss_seidel / "awr-config.xml").read_text()
    printed = script("check.py", "--output", short_run, "--against", gauss_seidel).stdout
    assert printed.count("ok    the runs differ by") == 3


def test_a_run_leaves_pictures_and_a_paraview_file_for_each_window(short_run):
    for name in ("history", "isolines"):
        assert (short_run / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for name in ("gas", "plate"):
        sets = etree.parse(short_run / "paraview" / f"{name}.pvd").findall(".//DataSet")
        assert [float(entry.get("timestep")) for entry in sets] == pytest.approx([0, 0.1, 0.2])
        assert b'Name="Temperature"' in (short_run / "paraview" / sets[-1].get("file")).read_bytes()


@pytest.mark.parametrize(
    ("file", "where", "factor", "finding"),
    [
        ("heat-flow.csv", np.s_[:, 1], 1.02, "the plate lost"),
        ("heat-flow.csv", np.s_[-1, 1], 0.999, "the heat flow fell"),
        ("tip-temperature.csv", np.s_[2, 1], 1.001, "the tip cooled"),
        ("updates.csv", np.s_[:, 3], np.nan, "updates fell"),
    ],
)
def test_the_check_fails_on_a_wrong_result(short_run, tmp_path, file, where, factor, finding):
    copy = shutil.copytree(short_run, tmp_path / "copy")
    rows = table(copy / file)
    rows[where] *= factor
    header = (copy / file).read_text().partition("\n")[0]
    np.savetxt(copy / file, rows, delimiter=",", header=header, comments="")
    result = script("check.py", "--output", copy, check=False)
    assert result.returncode == 1
    assert f"WRONG {finding}" in result.stdout


def test_the_check_says_that_a_folder_holds_no_run(tmp_path):
    result = script("check.py", "--output", tmp_path, check=False)
    assert result.returncode == 1
    assert "holds no run" in result.stdout


def test_a_negative_end_time_is_refused(tmp_path):
    result = script("run.py", "--end-time=-1", "--output", tmp_path, check=False)
    assert result.returncode == 1
    assert "max-time" in result.stdout

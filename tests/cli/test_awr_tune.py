"""`awr tune`, and the tube's tutorial."""

import json
import re
import shutil

import numpy as np
import pytest

from awr_coupling.cli.main import main
from awr_coupling.config import load
from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    UNTIL_CONVERGED,
    iterations,
    measure,
    write_config,
)
from support.laws import couple_laws
from support.processes import AWR, ROOT, run
from support.reactor import PREDICTOR, quasi_newton

EXAMPLES = sorted((ROOT / "precice-like-config").glob("*.xml"))
SCHEME = """\
  <coupling-scheme:serial-implicit   pipelined = 'false' >
\t<participants first="A" second="B"/>
\t<max-time value="9"/> <time-window-size value="1"/>
\t<!-- <max-iterations value="7"/> was too few -->
\t<max-iterations value='20' />
\t<exchange data="U" mesh="A-Mesh" from="A" to="B" initialize="true"/>
\t<exchange data="V" mesh="A-Mesh" from="B" to="A"/>
\t<predictor/>

\t<acceleration:constant>
\t\t<!-- Größer divergiert. -->
\t\t<relaxation value="0.5"/>
\t</acceleration:constant> <!-- tuned by hand -->
\t<relative-convergence-measure data="V" mesh="A-Mesh" limit="1e-6"/>
  </coupling-scheme:serial-implicit >"""
TUNED = """\
  <coupling-scheme:parallel-implicit >
\t<participants first="A" second="B"/>
\t<max-time value="9"/> <time-window-size value="1"/>
\t<!-- <max-iterations value="7"/> was too few -->
\t<max-iterations value='40' />
\t<exchange data="U" mesh="A-Mesh" from="A" to="B" initialize="true"/>
\t<exchange data="V" mesh="A-Mesh" from="B" to="A"/>

\t<!-- Größer divergiert. -->
\t<acceleration:auto/> <!-- tuned by hand -->
\t<relative-convergence-measure data="V" mesh="A-Mesh" limit="1e-6"/>
\t<relative-convergence-measure data="U" mesh="A-Mesh" limit="1e-06" reference="change"/>
  </coupling-scheme:parallel-implicit >"""


def tune(*arguments):
    return main(["tune", *map(str, arguments)])


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("cp1252", "\r"),
    ],
)
def test_all_else_stays_to_the_byte_and_the_original_is_kept(tmp_path, capsys, encoding, newline):
    file = write_config(tmp_path)
    frame = re.sub(r"(?s)  <coupling-scheme.*-implicit>", "@", file.read_text())
    before, after = (
        frame.replace("@", scheme).replace("\n", newline).encode(encoding)
        for scheme in (SCHEME, TUNED)
    )
    file.write_bytes(before)
    assert tune(tmp_path) == 0
    assert file.read_bytes() == after
    assert (tmp_path / "awr-config.before-tune.xml").read_bytes() == before
    said = " ".join(capsys.readouterr().out.split())
    for words in (
        "replaces <acceleration:constant>",
        "<predictor>",
        "doubled",
        'on "U" is added',
        "before-tune.xml",
    ):
        assert words in said


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda file: file.stem)
def test_the_limits_stay_and_a_second_tuning_changes_nothing(tmp_path, capsys, example):
    def limits(scheme):
        return [(m.name, m.absolute, m.relative, m.reduction, m.strict) for m in scheme.measures]

    output = tmp_path / "tuned.xml"
    assert tune(example, "-o", output) == 0
    for old, new in zip(load(example).schemes, load(output).schemes, strict=True):
        assert (limits(new)[: len(old.measures)], new.exchanges, new.end_time) == (
            limits(old),
            old.exchanges,
            old.end_time,
        )
        assert new.is_auto == old.implicit
    assert re.findall("(?s)<!--.*?-->", output.read_text()) == re.findall(
        "(?s)<!--.*?-->", example.read_text()
    )
    assert tune(output) == 0
    assert "nothing to change" in capsys.readouterr().out
    assert [*tmp_path.iterdir()] == [output]


@pytest.mark.parametrize(
    ("scheme", "options", "edits", "expected"),
    [
        (JACOBI, ["--steps-per-window=10"], [], PIPELINED),
        (ASYNCHRONOUS, ["--steps-per-window=2"], [], JACOBI),
        (ASYNCHRONOUS, [], [('max-time value="9"', 'max-time value="1"')], PIPELINED),
        (
            PIPELINED,
            ["--steps-per-window=10"],
            [('name="U"', 'name="U" waveform-degree="3"')],
            JACOBI,
        ),
        (ASYNCHRONOUS, [], [('name="U"', 'name="U" waveform-degree="3"')], ASYNCHRONOUS),
        (PIPELINED, ["--steps-per-window=10"], [('to="B"', 'to="B" substeps="false"')], JACOBI),
        (GAUSS_SEIDEL, [], [('size value="1"', 'size method="first-participant"')], PIPELINED),
    ],
)
def test_the_scheme_suits_the_steps_and_the_data(tmp_path, scheme, options, edits, expected):
    file = write_config(tmp_path, scheme, end=9, replace=edits)
    assert tune(file, *options) == 0
    (tuned,) = load(file).schemes
    assert (tuned.kind.value, tuned.pipelined, tuned.is_auto) == (expected, tuned.serial, True)


def test_a_solver_that_cannot_take_a_zero_is_not_fed_one(tmp_path, capsys):
    def flow(n, aperture, _):
        assert aperture > 0
        return 1 / aperture

    file = write_config(tmp_path, PIPELINED, measure("V", 1e-9), end=3, initialize=False)
    assert tune(file) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert 'still take turns. Side by side, "B" would start by reading zero for "U"' in said
    lasts, aperture, _ = couple_laws(file, lambda n, pressure, _: 1 + pressure, flow)
    assert all(last.converged for last in lasts)
    np.testing.assert_allclose(aperture, (1 + 5**0.5) / 2, rtol=1e-8)


ABSOLUTE = '<absolute-convergence-measure data="{}" mesh="A-Mesh" limit="1e-3"/>'.format


@pytest.mark.parametrize(
    ("scheme", "measures", "steps", "expected", "added"),
    [
        (PIPELINED, measure("V", 1e-6), 1, JACOBI, "U"),
        (PIPELINED, measure("V", 1e-6), 9, PIPELINED, ""),
        (PIPELINED, measure("U", 1e-6), 9, PIPELINED, "V"),
        (PIPELINED, measure("U", 1e-6) + measure("V", 1e-6), 1, JACOBI, ""),
        (PIPELINED, measure("U", 1e-2) + measure("V", 1e-6), 1, JACOBI, "U"),
        (JACOBI, measure("U", 1e-2) + measure("V", 1e-6), 1, JACOBI, ""),
        (JACOBI, measure("U", 1e-6), 1, JACOBI, "V"),
        (PIPELINED, ABSOLUTE("V"), 1, PIPELINED, ""),
        (PIPELINED, ABSOLUTE("U") + ABSOLUTE("V"), 1, JACOBI, ""),
    ],
)
def test_each_field_that_is_not_read_exactly_gets_a_measure(
    tmp_path, scheme, measures, steps, expected, added
):
    file = write_config(tmp_path, scheme, measures, end=9)
    for _ in range(2):
        assert tune(file, f"--steps-per-window={steps}") == 0
        (tuned,) = load(file).schemes
        assert tuned.kind.value == expected
        new = [(m.name.data, m.relative) for m in tuned.measures if m.relative_to_change]
        assert new == [(name, 1e-6) for name in added]


def test_a_fixed_number_of_iterations_is_left_alone(tmp_path, capsys):
    file = write_config(tmp_path, PIPELINED, iterations(3))
    before = file.read_bytes()
    assert tune(file) == 0
    assert file.read_bytes() == before
    assert "no convergence measure" in capsys.readouterr().out


def test_no_file_is_ever_lost(tmp_path, capsys):
    originals = []
    for acceleration in (quasi_newton(), PREDICTOR):
        real = write_config(
            tmp_path, PIPELINED, UNTIL_CONVERGED + acceleration, end=9, name="real.xml"
        )
        originals.append(real.read_bytes())
        link = tmp_path / "link.xml"
        link.unlink(missing_ok=True)
        link.symlink_to(real)
        assert tune(link, "--dry-run") == 0
        assert real.read_bytes() == originals[-1]
        assert "+  <coupling-scheme:parallel-implicit>" in capsys.readouterr().out
        assert tune(link) == 0
        assert link.is_symlink()
        assert AUTO in real.read_text()
    copies = ("link.before-tune.xml", "link.before-tune-2.xml")
    assert [(tmp_path / name).read_bytes() for name in copies] == originals


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["missing.xml"], "Cannot read"), (["awr-config.xml", "-o", "no/such.xml"], "No such file")],
)
def test_a_file_that_cannot_be_read_or_written_is_named(tmp_path, arguments, words):
    before = write_config(tmp_path).read_bytes()
    done = run([*AWR, "tune", *arguments], tmp_path, check=False)
    assert done.returncode == 1
    assert words in done.stdout
    assert "Traceback" not in done.stdout
    assert (tmp_path / "awr-config.xml").read_bytes() == before


def tube(folder, *edits):
    shutil.copytree(ROOT / "tutorials/flexible-tube", folder, dirs_exist_ok=True)
    text = (folder / "awr-config.xml").read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    (folder / "awr-config.xml").write_text(text)


def iterations_of(folder):
    assert "correct" in run([*AWR, "run", folder]).stdout
    totals = json.loads((folder / "awr-record/Solid.json").read_text())["totals"]
    assert totals["unconverged_windows"] == 0
    return totals["iterations"]


def test_the_tuned_tube_takes_a_quarter_of_the_steps_of_serial_quasi_newton(tmp_path):
    data = '<data name="Cross-Section" mesh="Solid-Mesh"/><initial-relaxation value="0.01"/>'
    ils = f"<acceleration:IQN-ILS>{data}</acceleration:IQN-ILS>"
    tube(tmp_path, (JACOBI, PIPELINED), (AUTO, ils))
    in_turns = 2 * iterations_of(tmp_path)
    assert "last run: 1" in " ".join(run([*AWR, "tune", tmp_path]).stdout.split())
    assert iterations_of(tmp_path) < in_turns / 4


@pytest.mark.parametrize(("steps", "scheme"), [(2, JACOBI), (5, PIPELINED)])
def test_the_tube_converges_with_several_steps_a_window(tmp_path, steps, scheme):
    tube(tmp_path, (JACOBI, scheme), ('size value="0.01"', f'size value="{steps / 100}"'))
    assert iterations_of(tmp_path) < 12 * 100 / steps
    before = (tmp_path / "awr-config.xml").read_text()
    assert tune(tmp_path) == 0  # The record has the steps, for which this is the scheme.
    assert (tmp_path / "awr-config.xml").read_text() == before

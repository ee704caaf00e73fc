"""A wrong configuration is refused with its file, its line and what to change."""

import re

import pytest
from config_edits import END, EXAMPLES, complaint, edited, renamed

from awr_coupling.config import load
from support.configs import ASYNCHRONOUS, UNTIL_CONVERGED, iterations, variable, write_config
from support.processes import AWR, run

REFERENCE = re.compile(
    r"(?:(?:use-data|-mesh|d-data|e-data|<data) name|<participant name(?=[^>]*/>)"
    r'| (?:data|mesh|from|to|first|second|acceptor|connector))="([^"]+)"'
)
TO_FLAP = '<m2n:sockets acceptor="Fluid" connector="Flap"/>'


@pytest.mark.parametrize("example", ["asynchronous-variable", "serial-explicit", "multi"])
def test_a_misspelt_name_anywhere_is_located_and_corrected(tmp_path, example):
    text, file = EXAMPLES[example].read_text(), tmp_path / "case.xml"
    uses = [*REFERENCE.finditer(text)]
    assert len(uses) > 25
    for use in uses:
        wrong = use[1][:2] + use[1][3:]
        file.write_text(text[: use.start(1)] + wrong + text[use.end(1) :])
        message = complaint(file)
        line = text.count("\n", 0, text.index(">", use.end())) + 1  # Where the tag closes.
        assert message.startswith(f"{file}:{line}: <")
        assert f'"{wrong}"' in message
        assert message.endswith(f'Did you mean "{use[1]}"?')


def test_a_message_in_full(tmp_path):
    file = edited(tmp_path, "multi", ('exchange data="Force"', 'exchange data="Froce"'))
    assert complaint(file).partition(" ")[2] == (
        '<exchange> names the data "Froce", which is not declared. Did you mean "Force"?'
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('size value="1"', 'size value="0,5"', 'value="0,5", which has a comma'),
        ('size value="1"', 'size value="1 s"', "not a number"),
        ('size value="1"', 'size value="nan"', "not a number"),
        ('size value="1"', 'size value="1/0"', "not finite"),
        ('size value="1"', 'size value="-1"', "greater than 0"),
        ('size value="1"', "size", 'needs the attribute "value"'),
        ('initialize="True"', 'initialize="ture"', 'initialize="ture", which is not a boolean'),
        ('initialize="True"', 'initialise="true"', 'Did you mean "initialize"'),
        ('dimensions="2"', 'dimensions="1"', "must be 2 or 3"),
        ('dimensions="2"', 'dimensions="3"', "differ in their dimensions"),
        ('dimensions="2"', "", 'needs the attribute "dimensions"'),
        ('limit="1e-12"', 'limit="5"', "at most 1"),
        ('scope="window"', 'scope="windows"', 'Did you mean "window"'),
        ("<max-time ", "<maxtime ", "Did you mean <max-time>"),
        ('<max-time value="1"/>', "", "would never end"),
        (UNTIL_CONVERGED, "", "would iterate for ever"),
        (END, '<max-time value="2"/>' + END, "takes only one"),
        (END, iterations(1.5) + END, "not a whole number"),
        (END, iterations(2) + '<min-iterations value="3"/>' + END, "more than the 2"),
        (END, "<acceleration:constant/>" + END, "needs a <relaxation>"),
        (END, variable(1, 1, 1) + END, "is for <coupling-scheme:asynchronous-implicit>"),
        ('scalar name="V"', 'vector name="U"', 'repeats name="U" from'),
        ('<use-data name="U"/>', "", 'has no <use-data> in the mesh "A-Mesh"'),
        ('second="B"', 'second="A"', "with itself"),
        ('connector="B"', 'connector="A"', "with itself"),
        ('from="A" to="B"', 'from="A" to="A"', "to itself"),
        ('<write-data name="U" mesh="A-Mesh"/>', "", '"A" does not write it there'),
        ('<read-data name="V"', '<read-data name="U"', "repeats"),
        ('<exchange data="U" mesh="A-Mesh"', '<exchange data="U" mesh="B-Mesh"', "<receive-mesh>"),
        ('measure data="U" mesh="A-Mesh"', 'measure data="U" mesh="B-Mesh"', 'not where "U" is'),
        ('direction="read"', 'direction="write"', "a write mapping has a provided mesh"),
        ('name="U"', 'name="U&#10;V"', "holds a line break"),
        ('name="U"', 'name="U" waveform-degree="11"', "between 0 and 10"),
        ('name="U"', 'name="U" waveform-degree="0"', 'needs substeps="false"'),
        ('size value="1"', 'size value="1e-300"', "out of all proportion"),
        ("<m2n:sockets", '<m2n:sockets silence-timeout="1"', "between 2 and"),
        ("<m2n", '<m2n:mpi acceptor="B" connector="A"/><m2n', "does. Remove one"),
        (END, '<predictor order="3"/>' + END, "must be 1 or 2"),
        ("<relative-conv", "relative-conv", "Is a < missing"),
        ('"V" mesh="B-Mesh"', '"V" mesh="A-Mesh"', "nor receives with api-access"),
        ("<m2n", '<participant name="C"/><m2n', '"C", which is in no coupling scheme'),
        ("<m2n:sockets", "<log", "needs an? <m2n:...>"),
        ("<provide-mesh", "<launch/><provide-mesh", 'either the attribute "command" or "plugin"'),
        ("<provide-mesh", '<launch command="a > b"/><provide-mesh', "no shell runs"),
        ("<provide-mesh", '<launch command="a \'b"/><provide-mesh', "no closing quotation"),
        ("</mesh>", "</mush>", "not well-formed XML.*mismatch"),
        ("</precice-configuration>", "", "not well-formed XML"),
        ("</precice-configuration>", "</precice-configuration><x/>", "not well-formed XML"),
        ("<precice-conf", '<!DOCTYPE x [<!ENTITY e "1">]><precice-conf', "DOCTYPE"),
        ("<data", "<solver-interface/><data", "belongs to preCICE 2"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, words):
    file = write_config(tmp_path, replace=[(old, new)])
    assert re.match(rf"{file}(:\d+)?: .*{words}", complaint(file))


def test_variable_relaxation_needs_every_exchanged_data(tmp_path):
    children = UNTIL_CONVERGED + re.sub('<relaxation data="V"[^>]*>', "", variable(1, 1, 1))
    assert 'needs a <relaxation data="V"' in complaint(
        write_config(tmp_path, ASYNCHRONOUS, children)
    )


def wall_and_flap(first, second):
    """Return the changes that add a serial-explicit scheme between Wall and Flap."""
    flap = '<participant name="Flap">'
    access = '<receive-mesh name="Wall-Mesh" from="Wall" api-access="true"/>'
    uses = {
        name: f'<{verb}-data name="Heat" mesh="Wall-Mesh"/>'
        for name, verb in ((first, "write"), (second, "read"))
    }
    scheme = f"""<m2n:sockets acceptor="Wall" connector="Flap"/>
        <coupling-scheme:serial-explicit>
          <participants first="{first}" second="{second}"/>
          <max-time value="1"/><time-window-size value="0.02"/>
          <exchange data="Heat" mesh="Wall-Mesh" from="{first}" to="{second}"/>
        </coupling-scheme:serial-explicit>"""
    return [
        ("<data", '<data:scalar name="Heat"/><data'),
        ('"Wall-Mesh" dimensions="2">', '"Wall-Mesh" dimensions="2"><use-data name="Heat"/>'),
        (flap, flap + access + uses["Flap"]),
        ('<participant name="Wall">', '<participant name="Wall">' + uses["Wall"]),
        ("</precice", scheme + "</precice"),
        *renamed("coupling-scheme:parallel-explicit", "coupling-scheme:serial-explicit"),
    ]


def test_participants_that_would_wait_for_each_other_in_a_circle_are_refused(tmp_path):
    assert len(load(edited(tmp_path, "composed", *wall_and_flap("Flap", "Wall"))).schemes) == 3
    message = complaint(edited(tmp_path, "composed", *wall_and_flap("Wall", "Flap")))
    assert '"Wall" waits for "Fluid" waits for "Flap" waits for "Wall"' in message


def test_a_long_serial_window_is_refused_if_shorter_ones_hold_back_its_first(tmp_path):
    def case(window):
        changes = wall_and_flap("Wall", "Flap")
        changes[-2:] = [('size value="0.02"', 'size value="0.01"')]  # Fluid and Wall, in parallel.
        changes.append(('size value="0.02"', f'size value="{window}"'))
        return edited(tmp_path, "composed", *changes)

    assert load(case(0.01)).schemes[2].window_size == 0.01
    assert '"Flap" waits for "Wall" waits for "Fluid" waits for "Flap"' in complaint(case(0.02))


@pytest.mark.parametrize(
    ("example", "changes", "words"),
    [
        ("serial-explicit", [(END, iterations(3) + END)], "is for implicit schemes"),
        ("serial-explicit", [("0; 1", "0; 1; 2")], "needs 2 coordinates"),
        ("serial-explicit", [("0; 1", "0, 1")], "by semicolons"),
        ("serial-explicit", [("0; 1", "0,5; 1")], "has a comma"),
        ("serial-explicit", [('"Tip" mesh="Solid', '"Tip" mesh="Fluid')], "does not provide"),
        (
            "parallel-explicit",
            [('name="Force"', 'name="Force" waveform-degree="2"')],
            'needs substeps="true"',
        ),
        (
            "parallel-explicit",
            [('size value="0.02"', 'size method="first-participant"')],
            "needs a serial scheme",
        ),
        (
            "parallel-explicit",
            [
                ('from="Solid"/>', 'from="Solid" api-access="true"/>'),
                ('"Force" mesh="Fluid-Mesh"', '"Force" mesh="Solid-Mesh"'),
                ('to="Solid"/>', 'to="Solid" initialize="true"/>'),
            ],
            r"learns only in initialize\(\)",
        ),
        (
            "quasi-newton",
            [('<data name="Displacement"', '<data name="Force"')],
            "only what the sec",
        ),
        ("quasi-newton", [('<data name="Displacement" mesh="Solid-Mesh"/>', "")], "needs a <data>"),
        ("quasi-newton", [('relaxation value="0.1"', 'relaxation value="1.5"')], "at most 1"),
        ("quasi-newton", [('reused value="10"', 'reused value="-1"')], "not be negative"),
        ("quasi-newton", [('size value="0.1"', 'size method="first-participant"')], "next window"),
        ("quasi-newton", [('"QR2"', '"qr2"')], 'Did you mean "QR2"'),
        ("quasi-newton", [("rbf dir", 'rbf x-dead="1" y-dead="1" dir')], "no axis that is not"),
        (
            "quasi-newton",
            [("compact-polynomial-c6", 'gaussian shape-parameter="2"')],
            'either the attribute "support-radius" or',
        ),
        ("serial-implicit", [("nearest-neighbor", "rbf")], "needs a <basis-function:...>"),
        ("asynchronous-estimated", [("ion:variable", "ion:IQN-ILS")], "the same fixed-point map"),
        ("asynchronous-estimated", [("ion:variable", "ion:aitken")], "the same fixed-point map"),
        (
            "asynchronous-three",
            [
                ('<relaxation value="0.5"/>', ""),
                *renamed("acceleration:constant", "acceleration:variable"),
            ],
            "is defined for two participants",
        ),
        ("asynchronous-three", [('<participant name="Wall"/>', "")], "three or more"),
        ("multi", [(' control="true"', "")], "exactly one with control"),
        ("multi", [('<participant name="Wall"/>', "")], '"Wall", which is not in this scheme'),
        ("multi", [(TO_FLAP, "")], 'needs a connection between "Flap" and "Fluid"'),
        (
            "multi",
            [
                (' control="true"', ""),
                ('name="Wall"/>', 'name="Wall" control="true"/>'),
            ],
            'only what the controller, "Wall", exchanges',
        ),
        (
            "multi",
            [
                (' control="true"', ""),
                ('name="Wall"/>', 'name="Wall" control="true"/>'),
                ("<acceleration:IQN-ILS>", "<!--"),
                ("<!-- Brings data of different units to one scale. -->", ""),
                ("</acceleration:IQN-ILS>", "-->"),
            ],
            'needs a connection between "Wall" and "Flap"',
        ),
        (
            "composed",
            [
                ('"0.02"/>', '"0.02"/>' + iterations(2)),
                *renamed("coupling-scheme:parallel-explicit", "coupling-scheme:parallel-implicit"),
            ],
            'second implicit scheme of "Fluid"',
        ),
        ("composed", [('"0.02"', '"0.025"')], "whole multiple of 0.01"),
        ("composed", [('"0.02"', '"0.005"')], "whole multiple of 0.01"),
        ("composed", [('value="0.01"', 'method="first-participant"')], "is in several schemes"),
        ("composed", [('time value="1"', 'time value="2"')], 't = 1, but "Fluid" ends at t = 2'),
        ("composed", [('time value="1"', 'time value="0.5"')], "would be left waiting"),
        ("composed", [("</precice", "<restart/></precice")], "the same <time-window-size>"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_in_an_example_is_named(tmp_path, example, changes, words):
    file = edited(tmp_path, example, *changes)
    assert re.match(rf"{file}:\d+: .*{words}", complaint(file))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('size value="1"', 'size value=" 4/4 "'),
        ('size value="1"', 'size value="1." method="fixed"'),
        ('initialize="True"', 'initialize="YES" substeps="on"'),
        ("<data", '<log><sink filter="x" enabled="true"/></log><profiling mode="off"/><data'),
        ('from="A"/>', 'from="A" safety-factor="0.1" geometric-filter="no-filter"/>'),
        ("<precice-configuration", '<precice-configuration xmlns:data="data" xmlns:m2n="m2n"'),
    ],
)
def test_other_ways_to_say_the_same_are_accepted(tmp_path, old, new):
    assert load(write_config(tmp_path, replace=[(old, new)])) == load(write_config(tmp_path))


def test_awr_check_sums_up_a_valid_file_and_fails_on_others(tmp_path):
    write_config(tmp_path, window=0.25)
    output = run([*AWR, "check", tmp_path]).stdout
    assert "pipelined Gauss-Seidel, A first; 4 windows of 0.25" in output
    assert "V goes from B to A on A-Mesh" in output

    bad = write_config(tmp_path, window="0,25", name="bad.xml")
    result = run([*AWR, "check", bad, tmp_path / "absent.xml"], check=False)
    assert result.returncode == 1
    first, second = result.stdout.splitlines()
    assert first.startswith(f"{bad}:24: <time-window-size>")
    assert second == f"Cannot read {tmp_path / 'absent.xml'}: No such file or directory."

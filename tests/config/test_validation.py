"""A wrong configuration is refused with its file, its line and what to change."""

import re

import pytest

import awr_coupling as awr
from awr_coupling.config import load
from support.configs import ASYNCHRONOUS, UNTIL_CONVERGED, iterations, variable, write_config
from support.processes import AWR, ROOT, run

EXAMPLE = (ROOT / "precice-like-config/asynchronous-variable.xml").read_text()
REFERENCE = re.compile(
    r'(?:(?:use-data|-mesh|d-data|e-data) name| (?:data|mesh|from|to|first|second|acceptor|connector))="([^"]+)"'  # noqa: E501
)
END = "</coupling-scheme"


def complaint(file):
    with pytest.raises(awr.ConfigError) as caught:
        load(file)
    return str(caught.value)


@pytest.mark.parametrize("use", [*REFERENCE.finditer(EXAMPLE)], ids=lambda use: use[0].strip())
def test_a_misspelt_name_anywhere_is_located_and_corrected(tmp_path, use):
    wrong = use[1][:2] + use[1][3:]
    file = tmp_path / "case.xml"
    file.write_text(EXAMPLE[: use.start(1)] + wrong + EXAMPLE[use.end(1) :])
    message = complaint(file)
    line = EXAMPLE.count("\n", 0, EXAMPLE.index(">", use.end())) + 1  # Where the tag closes.
    assert message.startswith(f"{file}:{line}: <")
    assert f'"{wrong}"' in message
    assert message.endswith(f'Did you mean "{use[1]}"?')


def test_a_message_in_full(tmp_path):
    file = tmp_path / "case.xml"
    file.write_text(EXAMPLE.replace('exchange data="Force"', 'exchange data="Froce"'))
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
        ('<mapping:nearest-neighbor direction="read"', "<intra-comm:mpi", "nothing brings it"),
        ("<m2n", '<participant name="C"/><m2n', '"C", which is in no coupling scheme'),
        ("<m2n:sockets", "<log", "needs a <m2n:...>"),
        ("<provide-mesh", "<launch/><provide-mesh", 'either the attribute "command" or "plugin"'),
        ("<provide-mesh", '<launch command="a > b"/><provide-mesh', "no shell runs"),
        ("<provide-mesh", '<launch command="a \'b"/><provide-mesh', "no closing quotation"),
        ("</mesh>", "</mush>", "not well-formed XML.*mismatch"),
        ("</precice-configuration>", "", "not well-formed XML"),
        ("</precice-configuration>", "</precice-configuration><x/>", "not well-formed XML"),
        ("<precice-conf", '<!DOCTYPE x [<!ENTITY e "1">]><precice-conf', "DOCTYPE"),
        # What preCICE has and this library lacks is refused by name.
        ("mapping:nearest-neighbor", "mapping:rbf", "<mapping:rbf> is a feature of preCICE"),
        (END, "<acceleration:IQN-ILS/>" + END, "<acceleration:IQN-ILS> is a feature of preCICE"),
        ("<provide-mesh", "<export:vtk/><provide-mesh", "<export:vtk> is a feature of preCICE"),
        ('name="U"', 'name="U" waveform-degree="3"', 'waveform-degree="3", which is not supported'),
        ('initialize="True"', 'substeps="false"', 'substeps="false", which is not supported'),
        ('size value="1"', 'size value="-1" method="first-participant"', "is not supported"),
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


@pytest.mark.parametrize("content", [b"", b"\n", b"\x00\x01", b"cells = 3", b"<case/>"])
def test_a_file_that_is_no_configuration_is_refused(tmp_path, content):
    (tmp_path / "case.xml").write_bytes(content)
    assert complaint(tmp_path / "case.xml").startswith(str(tmp_path / "case.xml"))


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


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: ("\n\n" + text).encode(),
        lambda text: (text + "<!-- 20 °C -->").encode("cp1252"),
    ],
)
def test_a_file_reads_the_same_however_an_editor_saved_it(tmp_path, save):
    clean = write_config(tmp_path)
    (tmp_path / "saved.xml").write_bytes(save(clean.read_text()))
    assert load(tmp_path / "saved.xml") == load(clean)


def test_a_name_in_an_undeclared_code_page_is_not_guessed_at(tmp_path):
    file = write_config(tmp_path)
    file.write_bytes(file.read_text().replace('"U"', '"Wärme"').encode("cp1252"))
    assert complaint(file).startswith(f"{file}:3: the file is not in UTF-8")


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

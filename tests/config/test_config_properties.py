"""Whatever a file holds, it is read rightly or refused with its place. The cases are seeded."""

import re

import pytest
from config_edits import EXAMPLES
from hypothesis import given
from hypothesis import strategies as st

from awr_coupling.cli.check import summary
from awr_coupling.config import load, values
from awr_coupling.errors import ConfigError
from support.properties import drawn

TEXTS = [re.sub("<!--.*?-->", "", file.read_text(), flags=re.S) for file in EXAMPLES.values()]
VALUE = re.compile(r'(?<==)"([^"]*)"')
LEAF = re.compile(r"<[^<>]*/>")
LEAVES = sorted({leaf for text in TEXTS for leaf in LEAF.findall(text)})
WORDS = sorted({word for text in TEXTS for word in VALUE.findall(text)})
EXTREMES = ["", "0", "-1", "1e308", "5e-324", "1e999", "0/0", "9" * 30, "1;2;3", "&#10;", "٣"]

examples = st.sampled_from(TEXTS)
seeded = drawn(250)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("properties") / "case.xml"

    def read_content(content):
        file.write_bytes(content)
        return load(file)

    return read_content


def check_is_sound_or_located(read, content):
    try:
        config = read(content)
    except ConfigError as error:
        message = str(error)
    else:
        return check_is_sound(config)
    line = re.match(r".*case\.xml:(\d+): \S", message)
    assert line, message
    assert 1 <= int(line[1]) <= content.count(b"\n") + content.count(b"\r") + 1, message
    return None


def check_is_sound(config):
    """Assert what the runtime takes for granted."""
    assert summary(config)
    connected = [set(m2n.ends) for m2n in config.m2ns]
    arrivals = []
    for scheme in config.schemes:
        assert scheme.max_time or scheme.max_windows
        assert scheme.max_iterations or scheme.measures
        assert {m.name for m in scheme.measures} <= {e.name for e in scheme.exchanges}
        for e in scheme.exchanges:
            assert {e.sender, e.receiver} in connected
            assert {e.sender, e.receiver} <= set(scheme.participants)
            assert config.provider(e.name.mesh) in (e.sender, e.receiver)
            assert (e.written_on.mesh, e.name.data) in config.participants[e.sender].writes
            arrivals += [(e.receiver, route.mesh, e.name.data) for route in e.read_on]
    reads = [(name, *field) for name, own in config.participants.items() for field in own.reads]
    assert len(set(arrivals)) == len(arrivals)
    assert set(arrivals) <= set(reads)


def replace_some(data, text, pattern, replacements):
    for _ in range(data.draw(st.integers(1, 2))):
        match = data.draw(st.sampled_from([*pattern.finditer(text)]))
        new = data.draw(replacements).replace("{old}", match[0])
        text = text[: match.start()] + new + text[match.end() :]
    return text


@seeded
@given(examples, st.data())
def test_any_value_anywhere(read, text, data):
    words = st.sampled_from(WORDS) | st.sampled_from(EXTREMES) | st.text(max_size=8)
    changed = replace_some(data, text, VALUE, words.map('"{}"'.format))
    check_is_sound_or_located(read, changed.encode())


@seeded
@given(examples, st.data())
def test_any_tag_dropped_repeated_or_misplaced(read, text, data):
    edits = st.sampled_from(["", "{old}{old}"]) | st.sampled_from(LEAVES).map("{{old}}{}".format)
    check_is_sound_or_located(read, replace_some(data, text, LEAF, edits).encode())


@seeded
@given(examples, st.floats(0, 1), st.integers(0, 4000), st.binary(max_size=8))
def test_any_damage_to_the_bytes(read, text, where, length, junk):
    start = int(where * len(text))
    check_is_sound_or_located(read, text[:start].encode() + junk + text[start + length :].encode())


@drawn(60)
@given(
    examples,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.text(" \t", max_size=2),
    st.sampled_from(["true", "TRUE", "Yes", "oN", "1"]),
    st.text().filter(lambda comment: "-->" not in comment),
)
def test_spelling_and_saving_change_nothing(read, text, encoding, line_end, pad, true, comment):
    declaration, _, body = text.replace('"true"', f'"{true}"').partition("\n")
    body = VALUE.sub(lambda match: f"{pad}'{pad}{match[1]}{pad}'", body)
    saved = f"\n{declaration}<!-- {comment} -->{body}".replace("\n", line_end)
    assert read(saved.encode(encoding)) == read(text.encode())


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["{!r}", " {:+.17E} "]))
def test_a_number_is_read_to_the_last_bit(number, form):
    assert values.number(form.format(number)) == number

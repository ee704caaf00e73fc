"""A file reads the same however it was saved, and one past the limits is refused."""

import codecs

import pytest
from config_edits import EXAMPLES, complaint, edited

from awr_coupling.config import limits, load

TEXT = EXAMPLES["serial-implicit"].read_text().replace('"Force"', '"Wärme"')
CLOSE = "</precice-configuration>"
SAVED = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "two marks": codecs.BOM_UTF8 + TEXT.encode("utf-8-sig"),
    "a mark, and a stale declaration": TEXT.replace("UTF-8", "latin1").encode("utf-8-sig"),
    "UTF-16": TEXT.replace("UTF-8", "UTF-16").encode("utf-16"),
    "UTF-16 declared as UTF-8": TEXT.encode("utf-16"),
    "UTF-8 declared as UTF-16": TEXT.replace("UTF-8", "UTF-16").encode(),
    "UTF-16 without a mark": ("\n" + TEXT).encode("utf-16-le"),
    "big-endian UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "UTF-32": TEXT.encode("utf-32"),
    "a declared code page": TEXT.replace("UTF-8", "windows-1252").encode("cp1252"),
    "a code page in a comment": TEXT.encode() + "<!-- 20 °C -->".encode("cp1252"),
    "dashes in a comment": (TEXT + "<!-- ---- awr run --resume ---- -->").encode(),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "blank lines first": ("\n \n" + TEXT).encode(),
    "no declaration": TEXT.partition("\n")[2].encode(),
}


@pytest.fixture
def save(tmp_path):
    def write(content):
        (tmp_path / "case.xml").write_bytes(content)
        return tmp_path / "case.xml"

    return write


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_an_editor_saved_it(save, form):
    loaded = load(save(SAVED[form]))
    assert "Wärme" in loaded.data
    assert loaded == load(save(TEXT.encode()))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_lines_are_counted_as_in_an_editor(save, line_end):
    text = "\n\n" + TEXT.replace('max-time value="1"', 'max-time value="x"')
    line = text[: text.index("<max-time")].count("\n") + 1
    assert f".xml:{line}: <max-time>" in complaint(save(text.replace("\n", line_end).encode()))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.encode("cp1252"), ":4: the file is not in UTF-8 here"),
        (TEXT.replace("UTF-8", "latin1").encode(), 'encoding "latin1", but looks like UTF-8'),
        (TEXT.replace("UTF-8", "klingon").encode(), 'encoding "klingon" is unknown'),
        (TEXT.replace("UTF-8", "unicode_escape").encode(), "is unknown"),
        (TEXT.replace("UTF-8", "hex").encode(), "is unknown"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_encoding_is_never_guessed_at(save, content, words):
    assert words in complaint(save(content))


@pytest.mark.parametrize("content", [b"", b"\n", b"\x00\x01", b"cells = 3", b"<case/>", b"<!--"])
def test_a_file_that_is_no_configuration_is_refused(save, content):
    file = save(content)
    assert complaint(file).startswith(f"{file}:1: ")


@pytest.mark.parametrize(
    ("excess", "words"),
    [
        (lambda: " " * limits.MOST_BYTES, "at most 4 MiB"),
        (lambda: "<log/>" * limits.MOST_TAGS, "at most 20,000 tags"),
        (lambda: "&" * limits.MOST_MARKUP, "at most 200,000 of < and &"),
        (lambda: "\x1a" * 10**6, "forbids the character U+001A"),
        (lambda: "<log>" * limits.DEEPEST + "</log>" * limits.DEEPEST, "at most 32 deep"),
        (lambda: "<log>" * 5000 + "</log>" * 5000, "at most 32 deep"),
        (lambda: f"<log {' '.join(f'a{i}=' + repr('') for i in range(10**5))}/>", "200 attributes"),
        (lambda: f'<restart every-n-time-windows="{"1" * 10**6}x"/>', "10,000 characters"),
        (lambda: f'<data:scalar name="{"x" * 5000}"/>', "longer than 200 characters"),
        (lambda: f"<{'x' * 40000}/>", "is unknown"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_past_a_limit_is_refused_briefly(save, excess, words):
    message = complaint(save(TEXT.replace(CLOSE, excess() + CLOSE).encode()))
    assert words in message
    assert len(message) < 1000


def test_a_file_just_within_the_limits_is_read(save):
    nested = "<log>" * (limits.DEEPEST - 1) + "</log>" * (limits.DEEPEST - 1)
    more = "".join(f'<data:scalar name="d{i}"/>' for i in range(limits.MOST_TAGS - 100))
    loaded = load(save(TEXT.replace(CLOSE, nested + more + CLOSE).encode()))
    assert len(loaded.data) == limits.MOST_TAGS - 100 + 2


def test_a_fault_after_many_prefixed_tags_is_still_found(tmp_path):
    many = "".join(f'<data:scalar name="d{i}"/>' for i in range(500))
    changes = ("<mesh", many + "<mesh"), ("</coupling-scheme:serial", "</coupling-scheme:parallel")
    message = complaint(edited(tmp_path, "serial-implicit", *changes))
    assert "not well-formed" in message
    assert "coupling-scheme:parallel-implicit" in message


def test_the_nearest_of_very_many_names_is_offered(tmp_path):
    many = "".join(f'<data:scalar name="d{i}"/>' for i in range(5000))
    changes = ("<data", many + "<data"), ('use-data name="Force"', 'use-data name="Forse"')
    assert complaint(edited(tmp_path, "serial-implicit", *changes)).endswith('mean "Force"?')


@pytest.mark.parametrize("kind", ["internal", "external", "undeclared"])
def test_an_entity_is_never_expanded(tmp_path, kind):
    (tmp_path / "other.txt").write_text("expanded")
    doctype = {
        "internal": '<!DOCTYPE x [<!ENTITY a "expanded"><!ENTITY e "&a;&a;&a;">]>',
        "external": f'<!DOCTYPE x [<!ENTITY e SYSTEM "{tmp_path / "other.txt"}">]>',
        "undeclared": "",
    }[kind]
    changes = ("<precice-conf", doctype + "<precice-conf"), ('name="Force"', 'name="&e;"')
    message = complaint(edited(tmp_path, "serial-implicit", *changes))
    assert ("remove the <!DOCTYPE>" if doctype else "Entity 'e' not defined") in message

"""docs/configuration.md says what the parser does, no more and no less."""

import re

from config_edits import EXAMPLES

import awr_coupling as awr
from awr_coupling.config import limits
from awr_coupling.config.schema import DOCUMENT
from support.processes import ROOT

REFERENCE = (ROOT / "docs/configuration.md").read_text()
ROOT_TAG = DOCUMENT.children["awr-configuration"]
ATTRIBUTE = re.compile(r'`([\w-]+)(?:="([^"]*)")?`')


def tags(parent=ROOT_TAG):
    for name, tag in parent.children.items():
        yield name, tag
        yield from tags(tag)


def rows():
    """Yield each tag in the tables, its required attributes and the defaults of the others."""
    for names, attributes in re.findall(r"^\| (`<.*?) \|(.*?)\|", REFERENCE, re.MULTILINE):
        required, _, optional = attributes.partition("[")
        for name in re.findall("<(.*?)>", names):
            yield name, dict(ATTRIBUTE.findall(required)), dict(ATTRIBUTE.findall(optional))


def section(title):
    return REFERENCE.partition(f"\n## {title}\n")[2].partition("\n## ")[0]


def test_the_tables_have_exactly_the_tags_and_attributes_of_the_parser():
    documented = {(name, frozenset(must), frozenset(may)) for name, must, may in rows()}
    known = {(name, frozenset(tag.required), frozenset(tag.optional)) for name, tag in tags()}
    assert documented == known


def test_the_tables_give_the_defaults_of_the_parser():
    shown = {(name, *sorted(optional)): optional for name, _, optional in rows()}
    for name, tag in tags():
        for attribute, text in shown[(name, *sorted(tag.optional))].items():
            parse, default = tag.optional[attribute]
            assert (parse(text) if text else None) == default, (name, attribute)


def test_what_is_ignored_is_listed():
    every = [ROOT_TAG, *(tag for _, tag in tags())]
    ignored = {f"<{name}>" for tag in every for name in tag.ignored}
    ignored |= {name for tag in every for name in tag.hints}
    assert set(re.findall("`(.*?)`", section("Ignored"))) == ignored


def test_what_is_refused_everywhere_is_listed():
    every = [ROOT_TAG, *(tag for _, tag in tags())]
    refused = {name for tag in every for name in tag.refused} - {name for name, _ in tags()}
    assert set(re.findall("`<(.*?)>`", section("Refused"))) == refused


def test_the_limits_are_stated():
    stated = dict(re.findall(r"^\| (.*?) \| ([\d,]+)", section("Values and files"), re.MULTILINE))
    assert {name: int(number.replace(",", "")) for name, number in stated.items()} == {
        "size of a file": limits.MOST_BYTES >> 20,
        "tags in a file": limits.MOST_TAGS,
        "< and & in a file": limits.MOST_MARKUP,
        "nesting of tags": limits.DEEPEST,
        "attributes of a tag": limits.MOST_ATTRIBUTES,
        "characters of a value": limits.LONGEST_VALUE,
        "characters of a name": limits.LONGEST_NAME,
    }


def test_every_example_is_linked():
    assert set(re.findall(r"precice-like-config/([\w-]+)\.xml", REFERENCE)) == set(EXAMPLES)


def test_the_api_reference_names_every_call():
    reference = (ROOT / "docs/api.md").read_text()
    public = [name for name in (*dir(awr.Participant), *awr.__all__) if not name.startswith("_")]
    assert [name for name in public if f"`{name}" not in reference] == []

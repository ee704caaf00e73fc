"""The commented examples run, and the reference names all that the parser knows."""

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling.config.schema import DOCUMENT
from support.pairs import couple
from support.processes import ROOT

EXAMPLES = sorted((ROOT / "precice-like-config").glob("*.xml"))


def test_there_is_an_example_of_each_scheme():
    text = "".join(file.read_text() for file in EXAMPLES)
    schemes = [tag for tag in DOCUMENT.children["awr-configuration"].children if "scheme" in tag]
    assert [tag for tag in schemes if f"<{tag}" not in text] == []


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.stem)
def test_an_example_finds_the_equilibrium_of_a_spring(file, tmp_path, monkeypatch):
    def solver(mesh, reads, writes, law):
        def solve(p):
            ids = p.set_mesh_vertices(mesh, [(0, 0)])
            if p.requires_initial_data():
                p.write_data(mesh, writes, ids, [(0, 0)])
            p.initialize()
            while p.is_coupling_ongoing():
                p.requires_writing_checkpoint()
                value = law(p.read_data(mesh, reads, ids, 0.05))
                p.write_data(mesh, writes, ids, value)
                p.advance(0.05)
                p.requires_reading_checkpoint()
            return value

        return solve

    monkeypatch.chdir(tmp_path)
    fluid = solver("Fluid-Mesh", "Displacement", "Force", lambda d: np.array([3, 6]) - d)
    solid = solver("Solid-Mesh", "Force", "Displacement", lambda f: f / 2)
    force, displacement = couple(file, fluid, solid, names=("Fluid", "Solid"))
    np.testing.assert_allclose([force, displacement], [[(2, 4)], [(1, 2)]], rtol=1e-5)


def test_the_reference_names_every_tag_and_attribute():
    def names(tag):
        yield from (f"`{attribute}`" for attribute in (*tag.required, *tag.optional))
        for name, child in tag.children.items():
            yield f"`<{name}>`"
            yield from names(child)

    reference = (ROOT / "docs/configuration.md").read_text()
    assert sorted({name for name in names(DOCUMENT) if name not in reference}) == []


def test_the_reference_names_every_call():
    reference = (ROOT / "docs/api.md").read_text()
    public = [name for name in (*dir(awr.Participant), *awr.__all__) if not name.startswith("_")]
    assert [name for name in public if f"`{name}" not in reference] == []

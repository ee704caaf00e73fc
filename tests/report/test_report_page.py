import base64

import numpy as np
import pytest
from lxml import etree, html

import awr_coupling as awr
from awr_coupling.mapping.check import FIGURES
from awr_coupling.report import read_run, series, write_report
from awr_coupling.report.pictures import residuals as draw_residuals
from participant.test_meshes import mapped, transfer
from report.made_up import coupling, record, spread, write
from support import model
from support.configs import ASYNCHRONOUS, write_config
from support.pairs import couple


def page_of(case):
    return html.fromstring(write_report(case).read_text(encoding="utf-8"))


def pictures(page):
    """Return each picture's text, by its title."""
    decoded = {i.get("alt"): base64.b64decode(i.get("src").split(",")[1]) for i in page.iter("img")}
    return {title: "".join(etree.fromstring(svg).itertext()) for title, svg in decoded.items()}


def headlines(page):
    return {term.text: term.getnext().text for term in page.iter("dt")}


def test_a_real_runs_page_has_its_figures_and_needs_no_other_file(tmp_path):
    config = write_config(tmp_path, ASYNCHRONOUS, window=0.5)
    a, _ = couple(config, model.solver("A", 0.1), model.solver("B", 0.125))
    page = page_of(tmp_path)
    assert headlines(page)["iterations"] == str(len(a.iterates))
    assert headlines(page)["windows"] == "2"
    assert list(pictures(page)) == ["Timeline", "Residuals", "Iterations", "Shapes"]
    assert not page.find_class("notice")
    assert all(link.startswith("data:") for _, _, link, _ in page.iterlinks())


def test_names_and_messages_stay_text(tmp_path):
    name = "<script>&amp;\"'$\\frac$`</style> 流体"
    odd = {
        "participants": [name, "B"],
        "measures": [{"mesh": name, "data": "\x00\ud800"}],
        "sections": {name: 1},
        "version": name,
        "kind": f"asynchronous{name}",
        "shapes": [[True, 10]],
    }
    case = tmp_path / "<u>"
    case.mkdir()
    failed = record(name, status="failed", error=name, busy=0.1, **odd)
    page = page_of(write(case, failed, record("B", **odd)))
    assert not page.xpath("//script | //u")
    assert page.find_class("notice")[0].text == f'"{name}" failed after 2 windows: {name}'
    assert name in [cell.text for cell in page.iter("td")]
    assert name in pictures(page)["Timeline"]
    assert f"\\x00\\ud800 on {name}" in pictures(page)["Residuals"]


def test_residuals_that_are_zero_or_not_finite_can_be_drawn(tmp_path):
    tree = record("B", windows=1)
    for entry, value in zip(tree["iterations"], (None, 0, 1e308), strict=True):
        entry.update(residuals=[value], limits=[None])
    assert "1e308" in pictures(page_of(write(tmp_path, tree)))["Residuals"]


@pytest.mark.parametrize("values", [(None, 0, 1e-3), (1e5, 1e300, None), (None, None, None)])
def test_a_residual_that_is_not_finite_is_drawn_above_the_scale(tmp_path, monkeypatch, values):
    tree, figures = record("B", windows=1), []
    for entry, value in zip(tree["iterations"], values, strict=True):
        entry["residuals"] = [value]
    monkeypatch.setattr("awr_coupling.report.pictures._svg", figures.append)
    draw_residuals(read_run(write(tmp_path, tree)).records[0])
    (axes,) = figures[0].axes
    heights = axes.lines[0].get_ydata()
    labels = {tick.get_position()[1]: tick.get_text() for tick in axes.get_yticklabels()}
    top = max(labels)
    assert labels[top] == "not finite"
    assert top <= axes.get_ylim()[1]
    assert [height == top for height in heights] == [value is None for value in values]
    assert max(heights) == top


def test_ties_are_shown_where_a_mapping_has_counted_them(tmp_path):
    figures = dict.fromkeys(FIGURES, 0) | {"vertices": {}, "warnings": []}
    old = {"source": "S", "target": "T", "method": "rbf", "constraint": "consistent", **figures}
    new = {**old, "method": "nearest-neighbor", "ties": 1234, "vertices": {"ties": "(1, 2)"}}
    page = page_of(write(tmp_path, {**record("A"), "mappings": [old, new]}))
    (said,) = (text for text in page.itertext() if " ties" in text and "S → T" in text)
    assert "has 1,234 ties between equally near vertices, the first at (1, 2)" in said


def test_a_run_that_failed_before_its_first_iteration_has_a_page(tmp_path):
    page = page_of(write(tmp_path, record("A", windows=0, status="failed", error="no mesh")))
    assert "no mesh" in page.text_content()
    assert "No iteration was completed." in page.text_content()


def test_a_resumed_run_says_where_it_began(tmp_path):
    tree = record("A", windows=1, kind="serial-explicit")
    for entry in tree["iterations"]:
        entry["window"] = 8
    assert headlines(page_of(write(tmp_path, tree)))["resumed after window"] == "7"


def test_a_page_that_cannot_be_written_is_explained(tmp_path):
    with pytest.raises(awr.UsageError, match=r"cannot be written to .*absent"):
        write_report(write(tmp_path, record("A", windows=0)), tmp_path / "absent" / "page.html")


def test_the_map_of_shapes_joins_both_sides_views_across_unequal_steps(tmp_path):
    a, b = coupling(
        tmp_path, a={"shapes": [[False, 1], [True, 1], [False, 2]]}, b={"shapes": [[0, 8], [1, 2]]}
    ).records
    entries, rows = series.shape_map(a, b)
    shapes = [series.Shape[name] for name in ("JACOBI", "PEER_AHEAD", "JACOBI", "OWN_AHEAD")]
    assert len(entries) == 6
    np.testing.assert_array_equal(rows, [np.repeat(shapes, [250, 250, 300, 200])] * 6)


def test_a_long_timeline_is_merged_and_keeps_its_shares(tmp_path):
    tree = record("A", windows=500, iterations=2)
    for entry in tree["iterations"][500:]:
        entry["waiting"] = 0.79
    edges, shares = series.time_shares(read_run(write(tmp_path, tree)).records[0], 100)
    assert (edges[0], edges[-1], len(edges)) == (0, 1000, 101)
    np.testing.assert_allclose(shares[:, [0, -1]].T, [[0.9, 0.01, 0.09], [0.2, 0.01, 0.79]])
    np.testing.assert_allclose(shares @ np.diff(edges), [550, 10, 440])


def test_a_resumed_run_counts_its_windows_against_those_that_were_left(tmp_path):
    tree = record("A", windows=2, iterations=1, kind="serial-explicit", status="stopped")
    tree["scheme"]["windows"] = 10
    for entry in tree["iterations"]:
        entry["window"] += 7
    page = page_of(write(tmp_path, tree))
    assert headlines(page)["windows"] == "2 of 3"
    assert '"A" stopped after 9 windows' in page.text_content()


def test_a_real_runs_page_has_each_mappings_figures_and_warnings(tmp_path):
    source, target = (np.linspace(0, end, 51)[:, None] * [1, 0] for end in (1, 1.25))
    transfer(mapped(tmp_path, "nearest-neighbor"), source, source[:, 0], target)
    page = page_of(tmp_path)
    (row,) = page.xpath("//h3[.='Mappings']/following::tbody[1]/tr")
    name, *figures = (cell.text_content() for cell in row)
    assert name == "Source → Targetnearest-neighbor, consistent"
    assert figures == ["0", "0.2", "1", "1", "0.25"]
    assert row[-1][0].get("title") == "at (1.25, 0)"
    (notice,) = page.find_class("notice")
    assert 'finds the vertex (1.25, 0) of "Target" 0.25 away' in notice.text


def test_a_record_without_the_mappings_checks_has_a_page_without_them(tmp_path):
    page = page_of(write(tmp_path, record("A"), record("B")))
    assert "Mappings" not in page.text_content()
    assert not page.find_class("notice")


def rows_under(page, title):
    rows = page.xpath(f"//h3[.='{title}']/following::tbody[1]/tr")
    return [[cell.text_content() for cell in row] for row in rows]


def test_the_slowest_rank_is_shown_with_the_time_of_the_comparison(tmp_path):
    a = record("A", ranks=4, balance=spread(3, 2, seconds=4, iterations=4), status="running")
    page = page_of(write(tmp_path, a, record("B")))
    assert rows_under(page, "Slowest ranks") == [
        ["A", "rank 3: 3 s", "50%", "2 s", "rank 0: 500 ms"]
    ]
    assert '"A" were last compared after 4 iterations' in page.text_content()


@pytest.mark.parametrize("windows", [0, 2])
def test_the_set_up_is_shown_whatever_its_phases_and_however_far_the_run_got(tmp_path, windows):
    phases = [spread(5, 2, name="meshes"), spread(1, 0.75, seconds=1, name="polishing")]
    a = record("A", windows=windows, ranks=4, setup=phases)
    b = record("B", windows=windows, ranks=2, setup=[spread(2, 2, ranks=1, name="meshes")])
    page = page_of(write(tmp_path, a, b))
    assert [row[:-1] for row in rows_under(page, "Set-up")] == [
        ["A", "meshes", "6 s", "1 s", "3", "2 s"],
        ["", "polishing", "1 s", "0 s", "3", "750 ms"],
        ["B", "meshes", "6 s", "4 s", "", ""],
    ]
    assert '"B" did not end its set-up' in page.text_content()
    assert '"A" did not' not in page.text_content()

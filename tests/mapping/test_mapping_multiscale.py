"""The geometric multiscale mappings, against the flows that they stand for."""

import numpy as np
import pytest
from mapping_cases import built, cube, extruded, on_ranks, ring, scattered, smooth
from numpy.testing import assert_allclose

import awr_coupling as awr
from awr_coupling import config
from awr_coupling.config.model.mappings import MeshMapping, Multiscale
from awr_coupling.mapping.geometry import Geometry
from support.configs import write_config
from support.pairs import Side
from support.ranks import couple_ranks

CENTER = np.zeros((1, 3))


def configured(spreads, dimension, direction="read", **options):
    method = f"{'axial' if dimension else 'radial'}-geometric-multiscale"
    settings = Multiscale(spreads, 2, dimension, **options)
    return MeshMapping(method, direction, "From", "To", "consistent", None, settings)


def spread(dimension, few, many, **options):
    return built(configured(True, dimension, **options), Geometry(few), Geometry(many)).matrix


def collect(dimension, many, few, **options):
    return built(configured(False, dimension, **options), Geometry(many), Geometry(few)).matrix


def middles(cells):
    return (2 * np.arange(cells) + 1) / cells - 1


def line(cells, axis=0):
    return np.outer(middles(cells), np.eye(3)[axis])


def square(cells):
    return np.array([(x, y, 0) for x in middles(cells) for y in middles(cells)])


def disk(cells):
    """Each vertex stands for the same area."""
    radii = np.sqrt((middles(cells) + 1) / 2)
    return extruded(np.vstack([radius * ring(12) for radius in radii]), [0])


def orders(errors):
    return np.log2(np.abs(np.divide(errors[:-1], errors[1:])))


def duct_flow(points):
    """Fourier's series for laminar flow in the square duct, with the mean 1."""
    n, (x, y, _) = np.arange(1, 80, 2)[:, None] * np.pi / 2, points.T
    series = np.sin(n) / n**3 * (1 - np.cosh(n * y) / np.cosh(n)) * np.cos(n * x)
    return series.sum(axis=0) / ((1 - np.tanh(n) / n) / n**4).sum()


@pytest.mark.parametrize(("dimension", "section"), [("1d-2d", line(9)), ("1d-3d", disk(5))])
def test_a_uniform_profile_copies_and_collecting_takes_the_mean(dimension, section):
    assert (spread(dimension, CENTER, section) @ [3] == 3).all()
    assert collect(dimension, section, CENTER) @ smooth(section) == pytest.approx(
        smooth(section).mean()
    )


def test_a_parabolic_profile_is_poiseuilles():
    shift, options = np.array([5, 6, 7]), {"is_parabolic": True, "radius": 0.1}
    pipe = spread("1d-3d", CENTER + shift, 0.1 * disk(5) + shift, **options) @ [3]
    assert_allclose(pipe, 6 * (1 - (disk(5) ** 2).sum(axis=1)))
    assert pipe.mean() == pytest.approx(3)
    channel = spread("1d-2d", CENTER + shift, 0.1 * line(9) + shift, **options) @ [3]
    assert_allclose(channel, 4.5 * (1 - middles(9) ** 2))


def test_a_square_profile_is_near_the_flow_in_a_duct():
    section, options = square(40), {"is_parabolic": True, "is_square": True}
    flow, channel = duct_flow(section), 1.5 * (1 - middles(40) ** 2)
    from_a_point = spread("1d-3d", CENTER, section, **options) @ [1]
    assert from_a_point.mean() == pytest.approx(1, abs=0.01)
    assert_allclose(from_a_point, flow, atol=0.1)
    assert_allclose(spread("2d-3d", line(40), section, **options) @ channel, from_a_point)
    assert_allclose(
        collect("2d-3d", section, line(40), **options) @ from_a_point, channel, rtol=5e-3
    )


def test_a_channel_flow_becomes_a_pipe_flow_chord_by_chord():
    x = middles(41)
    section = np.array(
        [(at, y * np.sqrt(1 - at**2), 0) for at in x for y in np.linspace(-1, 1, 201)]
    )
    channel, pipe = 1.5 * (1 - x**2), 2 * (1 - (section**2).sum(axis=1))
    assert_allclose(
        spread("2d-3d", line(41), section, is_parabolic=True) @ channel, pipe, atol=1e-13
    )
    assert_allclose(
        collect("2d-3d", section, line(41), is_parabolic=True) @ pipe, channel, rtol=0.01
    )


def test_the_flow_rate_of_a_profile_and_a_mean_are_of_second_order():
    rates, means = [], []
    for cells in (8, 16, 32):
        rates.append((spread("1d-2d", CENTER, line(cells), is_parabolic=True) @ [1]).mean() - 1)
        mean = collect("1d-3d", square(cells), CENTER) @ np.exp(square(cells).sum(axis=1))
        means.append(mean[0] - np.sinh(1) ** 2)
    assert_allclose([orders(rates), orders(means)], 2, atol=0.05)


@pytest.mark.parametrize(("dimension", "axis"), [("2d-3d", 0), (None, 2)])
def test_along_a_line_spreading_is_of_first_order_and_collecting_of_second(dimension, axis):
    spreading, collecting = [], []
    for cells in (16, 32, 64):
        few = line(cells, axis)
        many = np.vstack([line(512, axis) + np.array([0, y, 0]) for y in (-0.5, 0.2)])
        coarse, fine = np.exp(few[:, axis]), np.exp(many[:, axis])
        spreading.append(np.abs(spread(dimension, few, many) @ coarse - fine).mean())
        collecting.append(np.abs(collect(dimension, many, few) @ fine - coarse).max())
    assert_allclose(orders(spreading), 1, atol=0.05)
    assert_allclose(orders(collecting), 2, atol=0.1)


def test_a_radial_mapping_takes_its_line_in_any_order_and_a_tie_goes_down():
    few = np.outer([2, 0, 3, 1], [0, 0, 1.0])
    many = extruded(np.array([[5.0, 0]]), [-1, 0.5, 0.6, 2.4, 9])
    assert (spread(None, few, many) @ few[:, 2]).tolist() == [0, 0, 1, 2, 3]
    assert (collect(None, many, few) @ many[:, 2]).tolist() == [2.4, -0.25, 9, 0.6]


@pytest.mark.parametrize(("dimension", "few"), [("1d-3d", CENTER), ("2d-3d", line(3))])
def test_vertices_given_twice_count_once_and_all_get_a_value(dimension, few):
    many = 0.7 * square(6)
    many_twice, few_twice = np.vstack([many, many[:9]]), np.vstack([few, few])
    expected = collect(dimension, many, few) @ smooth(many)
    found = collect(dimension, many_twice, few_twice) @ smooth(many_twice)
    assert_allclose(found, np.tile(expected, 2))
    expected = spread(dimension, few, many) @ smooth(few)
    assert_allclose(spread(dimension, few_twice, many) @ smooth(few_twice), expected)


@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize("spreads", [True, False])
@pytest.mark.parametrize(
    ("dimension", "few"), [("1d-3d", CENTER), ("2d-3d", line(7) / 2), (None, line(7, 2) / 2)]
)
def test_ranks_change_no_value(direction, spreads, dimension, few):
    meshes = (few, scattered(600, 3) - 0.5)[:: 1 if spreads else -1]
    sources, targets = ([*map(Geometry, np.split(x, [len(x) // 3, len(x) // 3]))] for x in meshes)
    setup = configured(spreads, dimension, direction, is_parabolic=True)
    assert_allclose(*on_ranks(setup, sources, targets, smooth(meshes[0])), rtol=1e-13)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: spread("1d-3d", line(2), disk(2)), '"From" has 2 vertices, but must have one'),
        (lambda: collect("1d-2d", line(4), line(2)), '"To" has 2 vertices, but must have one'),
        (lambda: spread("2d-3d", CENTER, disk(2)), "must have a line"),
        (lambda: spread("1d-3d", CENTER, square(10)), '1.27 times the "multiscale-radius"'),
        (lambda: spread("1d-3d", CENTER, 2 * square(10), is_square=True), "1.8 times"),
        (lambda: collect(None, cube(1, 3).vertices, line(8, 2)), "has no mean"),
    ],
)
def test_meshes_that_do_not_fit_are_named(build, words):
    with pytest.raises(awr.UsageError, match=words):
        build()


def test_an_empty_band_and_a_duct_off_the_origin_draw_warnings(caplog):
    assert (collect("2d-3d", square(2), line(6)) @ np.ones(4)).tolist() == [0, 1, 0, 0, 1, 0]
    assert "gets zero" in caplog.text
    spread("2d-3d", line(4) + 3, square(4) + 3, is_parabolic=True, is_square=True)
    assert "outside of the duct" in caplog.text


def write_case(folder, kind, attributes, *edits, dimensions=3):
    new = f'mapping:{kind}-geometric-multiscale {attributes} multiscale-type="{{}}"'
    replace = [
        *[('dimensions="2"', f'dimensions="{dimensions}"')] * 2,
        *(("mapping:nearest-neighbor", new.format(way)) for way in ("spread", "collect")),
    ]
    return write_config(folder, "parallel-explicit", "", kind="vector", replace=[*replace, *edits])


AXIAL = 'multiscale-dimension="1d-3d" multiscale-radius="1" multiscale-axis="z"'
RADIAL = 'multiscale-radius="" multiscale-axis="z"'


@pytest.mark.parametrize("sizes", [(1, 1), (2, 3)])
@pytest.mark.parametrize(
    ("kind", "attributes", "kept"), [("axial", AXIAL, 2), ("radial", RADIAL, 0)]
)
def test_a_run_maps_one_component_of_vector_data(tmp_path, caplog, sizes, kind, attributes, kept):
    def solve(p, name, comm):
        points = CENTER if name == "A" else np.array_split(disk(4), comm.size)[comm.rank]
        values = points + np.array([1, 2, 3])
        side = Side(p, name, points).start(values)
        side.run_out(values)
        return side.read(0)

    a, b = couple_ranks(write_case(tmp_path, kind, attributes), solve, sizes)
    assert_allclose(np.vstack(a + b) - np.diag([1, 2, 3])[kept], 0, atol=1e-14)
    assert ("only the first component" in caplog.text) == (kind == "radial")


def test_bad_xml_is_named(tmp_path):
    with pytest.raises(awr.ConfigError, match='needs constraint="consistent"'):
        config.load(write_case(tmp_path, "axial", AXIAL, ('"consistent"', '"conservative"')))
    with pytest.raises(awr.ConfigError, match="is a 2D mesh"):
        config.load(write_case(tmp_path, "radial", RADIAL, dimensions=2))

"""A valid configuration means what preCICE's documentation and ours say."""

import pytest
from config_edits import EXAMPLES, edited

from awr_coupling.cli.check import summary
from awr_coupling.config import load
from awr_coupling.config.model import (
    M2N,
    Aitken,
    Data,
    Export,
    FieldName,
    JacobianRestart,
    Preconditioner,
    QuasiNewton,
    RadialBasis,
    Route,
    Variable,
    WatchIntegral,
    WatchPoint,
)

FORCE, DISPLACEMENT = (FieldName("Solid-Mesh", data) for data in ("Force", "Displacement"))
PRIMARY = '<data name="Displacement" mesh="Solid-Mesh"/>'
RESIDUAL_SUM = Preconditioner("residual-sum", -1, True)


@pytest.fixture
def acceleration(tmp_path):
    """Return a function that reads an acceleration in a Jacobi scheme."""

    def read(method, children="", attributes=""):
        new = f"<acceleration:{method} {attributes}>{PRIMARY}{children}</acceleration:{method}>"
        old = ("<acceleration:constant>", "<!--"), ("</acceleration:constant>", "-->" + new)
        return load(edited(tmp_path, "parallel-implicit", *old)).schemes[0].acceleration

    return read


def test_bare_accelerations_have_the_defaults_of_precice(acceleration):
    primary = {DISPLACEMENT: 1}
    assert acceleration("IQN-ILS") == QuasiNewton(
        primary, 0.1, False, 100, 10, "QR3", 1e-2, RESIDUAL_SUM, True, None
    )
    restart = JacobianRestart("RS-SVD", 8, 8, 0)
    assert acceleration("IQN-IMVJ") == QuasiNewton(
        primary, 0.1, False, 20, 0, "QR3", 1e-2, RESIDUAL_SUM, True, restart
    )
    assert acceleration("aitken") == Aitken(primary, 0.5, Preconditioner("constant", -1, True))
    assert acceleration("aitken", PRIMARY.replace("Displacement", "Force")) == Aitken(
        {DISPLACEMENT: 1, FORCE: 1}, 0.5, RESIDUAL_SUM
    )


def test_a_bare_tag_has_other_defaults_than_an_absent_one(acceleration):
    read = acceleration("IQN-IMVJ", "<filter/><imvj-restart-mode/>")
    assert (read.filter_limit, read.jacobian.truncation) == (1e-16, 1e-4)


def test_every_setting_of_quasi_newton_arrives(acceleration):
    children = """
        <data name="Force" mesh="Solid-Mesh" scaling="1e3"/>
        <initial-relaxation value="0.3" enforce="yes"/>
        <max-used-iterations value="7"/> <time-windows-reused value="2"/>
        <filter type="QR1-absolute" limit="1e-5"/>
        <preconditioner type="value" freeze-after="9" update-on-threshold="no"/>
        <imvj-restart-mode type="RS-LS" chunk-size="4" reused-time-windows-at-restart="3"
                           truncation-threshold="0.01"/>"""
    assert acceleration("IQN-IMVJ", children, 'reduced-time-grid="false"') == QuasiNewton(
        primary={DISPLACEMENT: 1, FORCE: 1e3},
        initial_relaxation=0.3,
        enforce_relaxation=True,
        max_columns=7,
        reused_windows=2,
        filter="QR1-absolute",
        filter_limit=1e-5,
        preconditioner=Preconditioner("value", 9, False),
        reduced_grid=False,
        jacobian=JacobianRestart("RS-LS", 4, 3, 0.01),
    )


def test_weights_freeze_no_later_than_the_first_truncation(acceleration):
    read = acceleration("IQN-IMVJ", '<preconditioner type="value" freeze-after="30"/>')
    assert read.preconditioner.freeze_after == 8


def test_a_jacobian_that_is_always_built_never_restarts(acceleration):
    assert acceleration("IQN-IMVJ", "", 'always-build-jacobian="1"').jacobian.kind == "no-restart"


def test_variable_relaxation_is_given_or_estimated():
    given, estimated = (load(EXAMPLES[f"asynchronous-{how}"]) for how in ("variable", "estimated"))
    factors = dict.fromkeys((FORCE, DISPLACEMENT), (0.5, 1, 0.5))
    assert given.schemes[0].acceleration == Variable(factors)
    assert estimated.schemes[0].acceleration == Variable({})


def test_an_explicit_scheme_iterates_once_and_sends_only_window_ends():
    implicit, explicit = load(EXAMPLES["composed"]).schemes
    assert (explicit.min_iterations, explicit.max_iterations) == (1, 1)
    assert (explicit.measures, explicit.acceleration, explicit.predictor_order) == ((), None, 0)
    assert [exchange.substeps for exchange in explicit.exchanges] == [False, False]
    assert [exchange.substeps for exchange in implicit.exchanges] == [True, True]
    assert (implicit.pipelined, explicit.pipelined) == (True, False)


def test_the_controller_comes_last():
    assert load(EXAMPLES["multi"]).schemes[0].participants == ("Wall", "Flap", "Fluid")


def test_the_first_participant_may_set_the_windows(tmp_path):
    change = 'size value="0.02"', 'size value="-1" method="first-participant"'
    loaded = load(edited(tmp_path, "serial-explicit", change))
    assert loaded.schemes[0].window_size is None
    assert summary(loaded).endswith("a window for each step of Fluid, up to t = 1")


def test_windows_and_ends_that_agree_on_paper_can_be_composed(tmp_path):
    changes = [
        ('<max-time value="1"/>', '<max-time value="0.9"/>'),
        ('<max-time value="1"/>', '<max-time-windows value="3"/>'),
        ('"0.01"', '"0.1"'),
        ('"0.02"', '"0.3"'),
    ]
    implicit, explicit = load(edited(tmp_path, "composed", *changes)).schemes
    assert implicit.end_time != explicit.end_time == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("tag", "attributes", "expected"),
    [
        ("rbf", "", {"vertices_per_cluster": 100, "relative_overlap": 0.3}),
        ("rbf-pum-direct", "", {}),
        (
            "rbf-pum-direct",
            'polynomial="off" vertices-per-cluster="9" relative-overlap=".4" project-to-input="0"',
            {
                "polynomial": "off",
                "vertices_per_cluster": 9,
                "relative_overlap": 0.4,
                "project_to_input": False,
            },
        ),
        ("rbf-global-direct", 'polynomial="on"', {"polynomial": "on"}),
        ("rbf-global-iterative", 'y-dead="1" z-dead="1" solver-rtol="1e-6"', {"dead_axes": (1,)}),
    ],
)
def test_the_settings_of_an_rbf_mapping_arrive(tmp_path, tag, attributes, expected):
    changes = (
        ("<mapping:rbf", f"<mapping:{tag} {attributes}"),
        ("</mapping:rbf", f"</mapping:{tag}"),
    )
    mapping = load(edited(tmp_path, "quasi-newton", *changes)).participants["Fluid"].mappings[0]
    assert mapping.method == tag
    assert mapping.basis == RadialBasis("compact-polynomial-c6", support_radius=0.5, **expected)


@pytest.mark.parametrize("flag", ["api-access", "direct-access"])
def test_a_solver_may_work_on_a_received_mesh(tmp_path, flag):
    changes = [
        ('from="Solid"/>', f'from="Solid" {flag}="true"/>'),
        ('"Force" mesh="Fluid-Mesh"', '"Force" mesh="Solid-Mesh"'),
        ("<read-data", '<read-data name="Displacement" mesh="Solid-Mesh"/><read-data'),
    ]
    loaded = load(edited(tmp_path, "serial-implicit", *changes))
    fluid, (force, displacement) = loaded.participants["Fluid"], loaded.schemes[0].exchanges
    assert fluid.accesses == ("Solid-Mesh",)
    assert force.written_on == Route("Solid-Mesh", None)
    assert displacement.read_on == (force.written_on, Route("Fluid-Mesh", fluid.mappings[1]))


@pytest.mark.parametrize("example", ["multi", "composed"])
def test_a_field_may_go_to_several_participants_who_need_not_read_it(tmp_path, example):
    receive = '<receive-mesh name="Fluid-Wall-Mesh" from="Fluid"/>'
    changes = []
    for name in ("Wall", "Flap"):
        exchange = f'<exchange data="Force" mesh="Fluid-Wall-Mesh" from="Fluid" to="{name}"/>'
        beside = f'<exchange data="Force" mesh="{name}-Mesh"'
        opening = f'<participant name="{name}">'
        changes += [(beside, exchange + beside), (opening, opening + receive)]
    schemes = load(edited(tmp_path, example, *changes)).schemes
    shared = [e for s in schemes for e in s.exchanges if e.name.mesh == "Fluid-Wall-Mesh"]
    assert sorted((e.receiver, e.read_on) for e in shared) == [("Flap", ()), ("Wall", ())]


def test_output_settings_arrive(tmp_path):
    more = """<watch-integral name="Load" mesh="Solid-Mesh" scale-with-connectivity="no"/>
        <export:csv/> <export:vtp directory="out" every-n-time-windows="-1" every-iteration="on"
                                  update-series="on"/><watch-point"""
    solid = load(edited(tmp_path, "serial-explicit", ("<watch-point", more))).participants["Solid"]
    assert solid.watch_points == (WatchPoint("Tip", "Solid-Mesh", (0, 1)),)
    assert solid.watch_integrals == (WatchIntegral("Load", "Solid-Mesh", False),)
    assert solid.exports == (Export("csv"), Export("vtp", "out", -1, True, True))


def test_data_say_how_they_are_interpolated(tmp_path):
    change = 'name="Force"', 'name="Force" waveform-degree="3" interpolation="local"'
    assert load(edited(tmp_path, "serial-implicit", change)).data == {
        "Force": Data("Force", is_vector=True, degree=3, local=True),
        "Displacement": Data("Displacement", is_vector=True, degree=1, local=False),
    }


def test_a_connection_is_on_the_loopback_unless_told(tmp_path):
    attributes = 'port="7" network="ib0" exchange-directory=".." connection-timeout="5"'
    change = "<m2n:sockets", f'<m2n:mpi-multiple-ports {attributes} silence-timeout="2"'
    told, bare = load(edited(tmp_path, "multi", change)).m2ns
    assert vars(told) == vars(M2N("mpi", "Fluid", "Wall", 7, "ib0", "..", 5, 2))
    assert vars(bare) == vars(M2N("sockets", "Fluid", "Flap", 0, "lo", ".", None, 60))


def test_restart_points_lie_beside_the_configuration(tmp_path, monkeypatch):
    edited(tmp_path, "quasi-newton")
    monkeypatch.chdir(tmp_path.parent)
    restart = load(f"{tmp_path.name}/case.xml").restart
    assert (restart.directory, restart.every_n_windows) == (tmp_path / "awr-restart", 5)


@pytest.mark.parametrize(
    "name", ["../../etc/x", "$(touch x); `y`", "Wärme 热", "a:b·c", "{0} %s *"]
)
def test_a_name_stays_text(tmp_path, name):
    text = EXAMPLES["serial-implicit"].read_text().replace('"Solid"', f'"{name}"')
    (tmp_path / "case.xml").write_text(text, encoding="utf-8")
    assert load(tmp_path / "case.xml").schemes[0].participants == ("Fluid", name)


@pytest.mark.parametrize(
    ("example", "words"),
    [
        (
            "quasi-newton",
            "sockets: pipelined Gauss-Seidel, Fluid first, IQN-ILS; 10 windows of 0.1",
        ),
        ("asynchronous-estimated", "asynchronous, estimated variable relaxation"),
        ("multi", "Wall, Flap and Fluid over sockets: Jacobi, controlled by Fluid"),
        ("composed", "Aitken; 100 windows of 0.01. Fluid and Wall over sockets: parallel explicit"),
    ],
)
def test_the_summary_says_what_will_run(example, words):
    assert words in summary(load(EXAMPLES[example]))

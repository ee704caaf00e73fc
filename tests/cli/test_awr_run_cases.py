"""`awr run` on more than two single ranks, and its options."""

import os
import shlex
import sys
from pathlib import Path

import pytest

from awr_coupling.cli.jobs import Job, Speaker
from awr_coupling.cli.processes import Processes
from cli.awr_output import said
from support.configs import UNTIL_CONVERGED, iterations, write_config
from support.processes import AWR, ROOT, run, wait_until

SOLVER = Path(__file__).with_name("any_participant.py")
RESTART = '<restart directory="restart" every-n-time-windows="1"/>'
AS_ANY_USER = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


def launch(words, attributes=""):
    return f"""<launch command="python '{SOLVER}' {words}" {attributes}/>"""


def test_each_rank_speaks_in_whole_lines_under_its_own_prefix(tmp_path):
    write_config(tmp_path, launch=(launch("A", 'ranks="2"'), launch("B", 'ranks="2"')))
    output = run([*AWR, "run", tmp_path]).stdout
    for prefix, rank in (("A", 0), ("A:1", 1), ("B", 0), ("B:1", 1)):
        assert said(output, prefix)[1:] == [f"rank {rank} ends at 2.000000"]
    assert said(output, "A")[0] == said(output, "A:1")[0] != said(output, "B")[0]


def test_a_failing_rank_is_named(tmp_path):
    write_config(tmp_path, launch=(launch("A 1", 'ranks="2"'), launch("B")))
    result = run([*AWR, "run", tmp_path], check=False)
    assert result.returncode == 1
    assert 'rank 1 of "A" exited with status 7' in said(result.stdout, "awr")[-1]


def write_three(tmp_path, tail=""):
    """An explicit scheme, which comes first, hands C what A makes in the implicit one."""
    third = f"""
      <mesh name="C-Mesh" dimensions="2"><use-data name="U"/></mesh>
      <participant name="C">{launch("C")}
        <provide-mesh name="C-Mesh"/><receive-mesh name="A-Mesh" from="A"/>
        <read-data name="U" mesh="C-Mesh"/>
        <mapping:nearest-neighbor direction="read" from="A-Mesh" to="C-Mesh"
                                  constraint="consistent"/>
      </participant>
      <m2n:mpi acceptor="A" connector="C"/>
      <coupling-scheme:serial-explicit>
        <participants first="A" second="C"/><max-time value="3"/><time-window-size value="1"/>
        <exchange data="U" mesh="A-Mesh" from="A" to="C"/>
      </coupling-scheme:serial-explicit>
      <m2n:sockets"""
    write_config(
        tmp_path,
        children=UNTIL_CONVERGED + iterations(2),
        end=3,
        launch=(launch("A"), launch("B")),
        tail=tail,
        replace=[("<m2n:sockets", third)],
    )


def test_one_mpi_connection_puts_all_in_one_world_and_every_scheme_is_summed_up(tmp_path):
    write_three(tmp_path)
    output = run([*AWR, "run", tmp_path]).stdout
    (launcher,) = {said(output, name)[0] for name in "ABC"}
    assert not launcher.startswith("launcher None")
    assert said(output, "awr")[-1].startswith("finished: 6 iterations")
    assert said(output, "awr")[-1].endswith("; 3 of the windows of A and B did NOT converge")


def test_a_time_to_stop_holds_for_all_schemes_and_leaves_out_the_check(tmp_path):
    write_three(tmp_path, RESTART.replace('"1"', '"9"') + '<check command="echo checked"/>')
    stopped = run([*AWR, "run", tmp_path], env={"AWR_STOP_AT": "0"}, check=False)
    assert (stopped.returncode, said(stopped.stdout, "check")) == (75, []), stopped.stdout
    assert said(stopped.stdout, "awr")[-1].startswith("out of time: 2 iterations, window 1/3")
    output = run([*AWR, "run", "--resume", tmp_path]).stdout
    assert "Resuming after window 1" in output
    assert said(output, "awr")[-1].startswith("finished: 6 iterations")
    assert said(output, "check") == ["checked"]


def test_only_the_option_asks_for_resuming(tmp_path):
    write_config(tmp_path, launch=(launch("A"), launch("B")), tail=RESTART, end=2)
    fresh = run([*AWR, "run", tmp_path], env={"AWR_RESUME": "1"}).stdout
    assert fresh.count("resume None") == 2
    write_config(tmp_path, launch=("<launch command='printenv AWR_RESUME'/>",) * 2, tail=RESTART)
    assert said(run([*AWR, "run", "--resume", tmp_path], check=False).stdout, "A") == ["1"]


def test_resuming_without_restart_points_in_the_xml_is_refused(tmp_path):
    write_config(tmp_path, launch=('<launch command="touch started"/>',) * 2)
    result = run([*AWR, "run", "--resume", tmp_path], check=False)
    assert result.returncode == 1
    assert "has no <restart>" in result.stdout
    assert not (tmp_path / "started").exists()


def test_a_dry_run_prints_the_bare_command_and_starts_nothing(tmp_path):
    odd = "$(touch started); `x` *"
    launches = (launch(f"'{odd}'", 'ranks="3"'), '<launch plugin="a:B"/>')
    file = write_config(tmp_path, m2n="mpi", launch=launches)
    script = run([*AWR, "run", "--dry-run", tmp_path]).stdout
    first = ["-n", 3, "-wdir", tmp_path, sys.executable, SOLVER, odd]
    second = ["-n", 1, "-wdir", tmp_path, *AWR, "solve", file, "B"]
    expected = ["mpirun", *first, ":", *second]
    assert shlex.split(script.replace("\\\n", "")) == [str(word) for word in expected]
    assert shlex.quote(odd) in script
    assert list(tmp_path.iterdir()) == [file]


def test_the_script_of_a_dry_run_couples_from_any_directory(tmp_path):
    (tmp_path / "it's left").mkdir()
    file = write_config(
        tmp_path,
        launch=(launch("A", 'directory="it\'s left"'), launch("B")),
        tail=RESTART,
        replace=[(f'exchange-directory="{tmp_path}"', "")],  # Each would look in its own folder.
    )
    script = run([*AWR, "run", "--dry-run", "--resume"], cwd=tmp_path).stdout
    output = run(["sh", "-c", script], cwd=ROOT, env={**AS_ANY_USER, "CASE_FILE": str(file)}).stdout
    assert output.count("ends at 2.000000") == output.count("resume 1") == 2


def test_the_script_of_a_dry_run_resumes_a_program_with_an_equals_sign_in_its_path(tmp_path):
    (case := tmp_path / "Re=100").mkdir()
    (case / "python").symlink_to("/bin/sh")
    words = 'command="python -c \'echo resume $AWR_RESUME\'" python="./python"'
    write_config(case, m2n="mpi", launch=[f"<launch {words}/>"] * 2, tail=RESTART)
    script = run([*AWR, "run", "--dry-run", "--resume", case]).stdout
    assert run(["sh", "-c", script], env=AS_ANY_USER).stdout.splitlines() == ["resume 1"] * 2


@pytest.mark.parametrize("shell", ["sh", "bash"])
@pytest.mark.parametrize(
    "commands", [("true", "false"), ("sleep 600", "false"), ("false", "sleep 600")]
)
def test_the_script_of_a_dry_run_fails_if_either_participant_does(tmp_path, shell, commands):
    write_config(tmp_path, launch=[f'<launch command="{command}"/>' for command in commands])
    script = run([*AWR, "run", "--dry-run", tmp_path]).stdout
    stand_in = 'mpirun() { shift 6; exec "$@"; }\n'
    assert run([shell, "-c", stand_in + script], check=False).returncode == 1


def test_what_an_mpirun_says_about_being_stopped_is_not_shown(tmp_path):
    script = 'trap "echo crashed; exit" TERM; echo ready; while :; do sleep 0.05; done'
    speakers = [Speaker("mpirun", is_launcher=True), Speaker("A")]
    jobs = [Job(speaker, ["sh", "-c", script], tmp_path) for speaker in speakers]
    with Processes(jobs, os.environ) as processes:
        lines = []
        wait_until(lambda: lines.extend(processes.read(0.1)) or len(lines) == 2)
        assert [speaker for speaker, text in processes.stop() if text == "crashed"] == speakers[1:]


def test_an_argument_that_mpirun_would_misread_is_refused(tmp_path):
    write_config(tmp_path, m2n="mpi", launch=('<launch command="echo a : b"/>',) * 2)
    assert 'has a lone ":"' in run([*AWR, "run", tmp_path], check=False).stdout

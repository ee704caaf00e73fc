"""When `awr slurm` asks for another job. A stand-in for scontrol says what time is left."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from awr_coupling import CouplingError
from awr_coupling.cli import slurm
from awr_coupling.cli.batch import default_margin
from awr_coupling.cli.jobs import spread
from awr_coupling.cli.launching import Program
from cli.awr_output import said
from cli.batch_cases import python, write_case
from support.processes import AWR, run
from support.slurm import without_slurm

SCONTROL = """\
#!/bin/sh
case "$1 $2" in
"show hostnames") echo localhost ;;
"show job") printf 'JobId=7 JobName=x Requeue=1\\n  %s\\n' "$FACTS" ;;
*) echo "$*" >> requests; [ -z "$REFUSAL" ] || { echo "$REFUSAL" >&2; exit 1; }; kill $PPID ;;
esac
"""
HURRIED = """\
import glob, sys, time
from awr_coupling.cli.main import main
now = time.time
time.time = lambda: now() + 3590 * (len(glob.glob("points/*-1/*/*/awr-manifest.json")) == 2)
sys.exit(main())
"""
LATE = "--margin=3599"
"""It leaves time for one window."""


def in_job(case, *options, limit="01:00:00", requeue=1, awr=AWR, **variables):
    """Return the result, and what scontrol was asked to do."""
    (case / "scontrol").write_text(SCONTROL)
    (case / "scontrol").chmod(0o755)
    variables = {
        "PATH": f"{case}:{os.environ['PATH']}",
        "FACTS": f"Requeue={requeue} BatchFlag=2 RunTime=00:00:01 TimeLimit={limit}",
        "SLURM_JOB_ID": "7",
        "SLURM_JOB_NODELIST": "localhost",
        "SLURM_TASKS_PER_NODE": "2",
        **variables,
    }
    settings = [f"{name}={value}" for name, value in variables.items()]
    command = ["env", *without_slurm(os.environ), *settings, *awr, "slurm", *options]
    result, requests = run(command, case, check=False), case / "requests"
    return result, requests.read_text().splitlines() if requests.exists() else []


def test_a_task_of_an_array_requeues_only_itself(tmp_path):
    write_case(tmp_path, python("A"), python("B"))
    result, requests = in_job(tmp_path, LATE, SLURM_ARRAY_JOB_ID=7, SLURM_ARRAY_TASK_ID=3)
    assert requests == ["requeue 7_3"], result.stdout
    assert "to go on after window 1." in result.stdout
    assert "checked" not in result.stdout


def test_a_job_that_cannot_be_requeued_says_so(tmp_path):
    write_case(tmp_path, python("A"), python("B"))
    result, requests = in_job(tmp_path, LATE, requeue=0)
    assert (result.returncode, requests) == (75, []), result.stdout
    assert "Submit it again to go on after window 1." in result.stdout
    result, _ = in_job(tmp_path, LATE, REFUSAL="Access denied")
    assert result.returncode == 1
    assert '"scontrol requeue 7" has failed: Access denied' in result.stdout


def test_a_job_that_gets_no_further_than_the_last_is_not_requeued(tmp_path):
    write_case(tmp_path, python("A"), python("B"))
    assert run([*AWR, "run", tmp_path], env={"AWR_STOP_AT": "0"}, check=False).returncode == 75
    write_case(tmp_path, python("A"), python("B", "forgets"))
    result, requests = in_job(tmp_path, LATE)
    assert (result.returncode, requests) == (1, []), result.stdout
    assert "no later restart point" in result.stdout


def test_solvers_that_end_the_run_themselves_are_not_started_again(tmp_path):
    write_case(tmp_path, python("A", "quits"), python("B", "quits"), every=1)
    result, requests = in_job(tmp_path, limit="UNLIMITED")
    assert (result.returncode, requests) == (0, []), result.stdout
    assert said(result.stdout, "awr")[-1].startswith("the solvers stopped early")


def test_solvers_that_miss_the_stop_are_ended_and_the_run_goes_on_from_its_last_point(tmp_path):
    write_case(tmp_path, python("A"), python("B", "hangs"), every=1)
    # So as not to wait for it, the end of the job comes once the point is there.
    (tmp_path / "hurried.py").write_text(HURRIED)
    result, requests = in_job(tmp_path, awr=[sys.executable, "hurried.py"])
    assert requests == ["requeue 7"], result.stdout
    assert "the solvers had not stopped, and were ended" in result.stdout
    assert "to go on after window 1." in result.stdout


def test_ranks_take_the_tasks_in_order_and_a_script_takes_none():
    a, b = Program("A", ["a"], Path(), 3), Program("B", ["b"], Path(), 2)
    tasks = ["x", "x", "y", "y", "z", "z"]

    def hosts(*worlds):
        commands = (list(job.command) for job in spread(worlds, tasks, {"K": "v"}))
        return [
            words[words.index("-host") + 1] if "-host" in words else words for words in commands
        ]

    assert hosts([a], [b]) == ["x:2,y:1", "y:1,z:1"]
    assert hosts([a, b]) == ["x:2,y:2,z:1"]
    assert hosts([replace(a, ranks=1, is_script=True)], [b]) == [["a"], "x:2"]
    with pytest.raises(CouplingError, match="8 ranks, but the job has only 6 tasks"):
        hosts([a], [b], [a])


def test_slurms_notations_are_read():
    assert slurm.task_counts("64(x2),8") == [64, 64, 8]
    assert slurm.seconds("2-03:04:05") == 183845
    with pytest.raises(CouplingError, match="INVALID"):
        slurm.seconds("INVALID")
    assert [default_margin(limit) for limit in (60, 3600, 86400)] == [30, 180, 900]


def test_what_cannot_work_is_refused_before_anything_starts(tmp_path):
    write_case(tmp_path, ["touch", "started"], ["touch", "started"])
    for options, variables, words in [
        ((), {"SLURM_JOB_ID": ""}, "belongs in a script for sbatch"),
        ((), {"SLURM_TASKS_PER_NODE": "1(x2)"}, "not under srun"),
        (["--margin=3600"], {}, "leaves nothing of the job's time limit"),
    ]:
        result, _ = in_job(tmp_path, *options, **variables)
        assert result.returncode == 1
        assert words in result.stdout
    assert not (tmp_path / "started").exists()


HETEROGENEOUS = {
    "SLURM_HET_SIZE": "2",
    "SLURM_JOB_NODELIST_HET_GROUP_0": "localhost",
    "SLURM_JOB_NODELIST_HET_GROUP_1": "other",
    "SLURM_TASKS_PER_NODE_HET_GROUP_1": "8",
}


@pytest.mark.parametrize("plain", ["1", ""], ids=["sbatch", "salloc"])
def test_a_case_that_needs_a_heterogeneous_jobs_other_components_is_told_so(tmp_path, plain):
    write_case(tmp_path, ["touch", "started"], ["touch", "started"])
    sizes = {"SLURM_TASKS_PER_NODE": plain, "SLURM_TASKS_PER_NODE_HET_GROUP_0": "1"}
    result, _ = in_job(tmp_path, **HETEROGENEOUS, **sizes)
    assert result.returncode == 1
    assert "2 ranks" in result.stdout
    assert "does not support" in result.stdout
    assert "heterogeneous job" in result.stdout
    assert not (tmp_path / "started").exists()


def test_one_that_fits_the_first_component_runs_there_and_says_so(tmp_path):
    write_case(tmp_path, python("A", "quits"), python("B", "quits"))
    result, _ = in_job(tmp_path, **HETEROGENEOUS, SLURM_TASKS_PER_NODE_HET_GROUP_0="2")
    assert result.returncode == 0, result.stdout
    assert "only the first of this heterogeneous job's 2 components" in result.stdout


def test_a_site_with_srun_and_no_mpirun_is_told_what_to_do(tmp_path, monkeypatch):
    (tmp_path / "srun").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CouplingError, match=r"not support starting ranks with srun.*awr exec"):
        spread([[Program("A", ["a"], Path(), 2)]], ["x", "y"], {})

"""A launcher, an mpi4py and an extension of different MPIs, and variables that srun has left."""

import os
import shutil
import sys

import pytest

from awr_coupling.connection import launcher
from support.configs import write_config
from support.processes import AWR, MPIRUN, ROOT, Started, run
from support.scripts import solver

SOLVER = [sys.executable, ROOT / "tests/support/rank_solver.py"]
STEP = {
    "SLURM_JOBID": "7",
    "SLURM_JOB_ID": "7",
    "SLURM_NODELIST": "localhost",
    "SLURM_STEP_ID": "0",
    "SLURM_STEPID": "0",
    "SLURM_NTASKS": "4",
    "SLURM_STEP_NUM_TASKS": "4",
    "SLURM_PROCID": "0",
    "SLURM_TASK_PID": str(os.getppid()),
}
TERMINAL = {"SLURM_PTY_PORT": "1", "SLURM_PTY_WIN_COL": "80"}
PMI = {"PMI_RANK": "0", "PMI_SIZE": "4"}


def assert_names_both(result):
    assert result.returncode != 0
    assert "MPICH" in result.stdout, result.stdout
    assert "Open MPI" in result.stdout, result.stdout
    assert "ends with" not in result.stdout


@pytest.mark.parametrize("place", ["", "MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size"])
def test_mpichs_mpirun_with_open_mpis_mpi4py_is_refused(tmp_path, place):
    write_config(tmp_path)
    command = solver(tmp_path, f"awr.Participant(name, CONFIG, {place})", "from mpi4py import MPI")
    assert_names_both(run(["mpiexec.hydra", "-n", 2, *command, "A"], tmp_path, check=False))


def test_awr_run_with_that_mpirun_ends_with_the_same_error(tmp_path):
    launch = [f'<launch command="python {SOLVER[1]} {name}" ranks="2"/>' for name in "AB"]
    write_config(tmp_path, launch=launch)
    (tmp_path / "mpirun").write_text('#!/bin/sh\nexec mpiexec.hydra "$@"\n')
    (tmp_path / "mpirun").chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert_names_both(run([*AWR, "run"], tmp_path, env, check=False))


def test_an_mpi4py_of_another_mpi_than_the_extensions_ends_the_job_with_the_cure(tmp_path):
    write_config(tmp_path, m2n="mpi")
    body = """
        if name == "A":
            MPI.get_vendor = lambda: ("MPICH", (4, 0, 2))
        awr.Participant(name, CONFIG)
    """
    command = solver(tmp_path, body, "from mpi4py import MPI")
    job = [*MPIRUN, "-n", 1, *command, "A", ":", "-n", 1, *command, "B"]
    result = run(job, tmp_path, check=False)
    assert_names_both(result)
    assert "--no-binary mpi4py" in result.stdout


def test_a_serial_case_runs_in_a_shell_from_srun(tmp_path):
    write_config(tmp_path)
    with Started([*SOLVER, "A"], tmp_path, STEP | TERMINAL | PMI) as a:
        output = run([*SOLVER, "B"], tmp_path, STEP).stdout + a.finish().stdout
    assert output.count("ends with 2.000000") == 2


def test_awr_run_in_that_shell_runs_solvers_that_start_mpi_themselves(tmp_path):
    body = "Side(awr.Participant(name, CONFIG), name).start().run_out()"
    _, file = solver(tmp_path, body, "from mpi4py import MPI")
    write_config(tmp_path, launch=[f'<launch command="python {file} {name}"/>' for name in "AB"])
    assert "finished" in run([*AWR, "run"], tmp_path, STEP | TERMINAL).stdout


@pytest.mark.parametrize(
    "variables",
    [{"SLURM_TASK_PID": str(os.getpid())} | TERMINAL, PMI, {"PMIX_RANK": "0"}],
    ids=["the task itself", "pmi2", "pmix"],
)
def test_a_task_of_srun_looks_for_its_world(monkeypatch, variables):
    monkeypatch.setattr(os, "environ", STEP | variables)
    assert launcher.find() == ("Slurm's srun", 4)


def test_so_does_a_solver_in_a_script_that_srun_has_started_from_such_a_shell(tmp_path):
    daemon = shutil.copy("/bin/sh", tmp_path / "slurmstepd")
    ask = "from awr_coupling.connection import launcher; print(launcher.find().size)"
    (tmp_path / "task.sh").write_text(f'SLURM_TASK_PID=$$ {sys.executable} -c "{ask}"; exit')
    assert run([daemon, "-c", "sh task.sh; exit"], tmp_path, STEP | TERMINAL).stdout == "4\n"

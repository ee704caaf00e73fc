"""A failed rank ends its job, whatever collective its clean-up would wait in."""

import pytest

from support.configs import write_config
from support.processes import MPIRUN, run
from support.scripts import solver

BARRIER = "import atexit; atexit.register(p.comm.Dup().Barrier)"


@pytest.mark.parametrize(
    ("first", "later", "failure"),
    [
        ("from petsc4py import PETSc", "", "raise ValueError('negative density')"),
        ("import dolfin", "", "sys.exit('negative density')"),
        ("", BARRIER, "sys.exit('negative density')"),
    ],
    ids=["petsc4py", "dolfin", "atexit"],
)
def test_the_job_ends_while_another_rank_is_in_a_collective(tmp_path, first, later, failure):
    write_config(tmp_path, m2n="mpi")
    body = f"""
        awr.connection.connection._SECONDS_TO_CLEAN_UP = 1
        p = awr.Participant(name, CONFIG)
        {later}
        side = Side(p, name, [(p.comm.rank, 0)]).start()
        if p.comm.rank == 1:
            {failure}
        p.comm.Barrier()
        side.run_out()
    """
    command = solver(tmp_path, body, first)
    job = [*MPIRUN, "-n", 2, *command, "A", ":", "-n", 1, *command, "B"]
    result = run(job, tmp_path, check=False)
    assert result.returncode != 0
    assert "negative density" in result.stdout

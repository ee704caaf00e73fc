"""A solver's child processes neither keep its links alive nor harm its run."""

import pytest

from support.configs import JACOBI, iterations, write_config
from support.processes import MPIRUN, Started, run
from support.scripts import solver

FORKS = {
    "pool": "pool = ProcessPoolExecutor(2); pool.submit(abs, 1).result()",
    "C": "ctypes.PyDLL(None).fork() or time.sleep(300)",
}


@pytest.mark.parametrize("fork", FORKS)
def test_the_peer_of_a_killed_solver_raises_though_its_workers_live(tmp_path, fork):
    write_config(tmp_path)
    body = f"""
        import ctypes
        from concurrent.futures import ProcessPoolExecutor
        side = Side(awr.Participant(name, CONFIG), name).start()
        if name == "A":
            {FORKS[fork]}
            os.kill(os.getpid(), signal.SIGKILL)
        side.run_out()
    """
    command = solver(tmp_path, body)
    with Started([*command, "A"], tmp_path) as a:
        b = run([*command, "B"], tmp_path, check=False)
        assert a.family()
    assert 'PeerError: The connection to the participant "A" broke' in b.stdout


@pytest.mark.parametrize("m2n", ["sockets", "mpi"])
def test_children_that_exit_raise_or_finalize_leave_the_run_alone(tmp_path, m2n):
    write_config(tmp_path, JACOBI, iterations(1), end=4, m2n=m2n)
    body = """
        import numpy as np
        count = 100_000  # So many that a thread sends them.
        with awr.Participant(name, CONFIG) as p:
            side = Side(p, name, np.arange(2.0 * count).reshape(-1, 2)).start(np.zeros(count))
            for ending in (sys.exit, lambda: 1 / 0, p.finalize, lambda: sys.exit(3)):
                side.step(0.5, np.ones(count))
                if name == "A":
                    if (child := os.fork()) == 0:
                        ending()
                        sys.exit()
                    os.waitpid(child, 0)
                side.step(0.5, np.ones(count))
            print(name, "ends at", p.get_time())
    """
    # mpi4py would call MPI_Finalize in a child, after the exit handlers.
    leaving = "import atexit; me = os.getpid()\n"
    leaving += "atexit.register(lambda: os.getpid() == me or os._exit(0))"
    command = solver(tmp_path, body, leaving if m2n == "mpi" else "")
    if m2n == "mpi":
        output = run(
            [*MPIRUN, "-n", 1, *command, "A", ":", "-n", 1, *command, "B"], tmp_path
        ).stdout
    else:
        with Started([*command, "A"], tmp_path) as a:
            output = run([*command, "B"], tmp_path).stdout + a.finish().stdout
    assert output.count("ends at 4.0") == 2, output
    (log,) = tmp_path.glob("*A-iterations.log")
    assert len(log.read_text().splitlines()) == 1 + 4

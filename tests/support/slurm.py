"""A private Slurm cluster of two nodes on this machine. It needs no root, and no system service."""

import contextlib
import getpass
import os
import re
import shutil
import socket
import tempfile
import time
from pathlib import Path

from support.processes import Started, run

NODES = ("node1", "node2")
_PATH = f"{os.environ['PATH']}:/usr/sbin"
_CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={ports[0]}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
CredType=cred/munge
# A requeued job waits for as long as a credential lasts.
AuthInfo=socket={folder}/munge.socket,cred_expire=10
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}/state
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
SlurmdSpoolDir={folder}/%n
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MessageTimeout=60
MinJobAge=0
ReturnToService=2
NodeName={nodes[0]} NodeHostname={host} NodeAddr={address} Port={ports[1]} CPUs=4
NodeName={nodes[1]} NodeHostname={host} NodeAddr={address} Port={ports[2]} CPUs=4
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def missing():
    tools = ("munged", "slurmctld", "slurmd", "sbatch", "scontrol", "srun")
    return [tool for tool in tools if not shutil.which(tool, path=_PATH)]


def without_slurm(environment):
    """The tests may themselves be a job of a real cluster, which they must not reach."""
    prefixes = ("SLURM", "SBATCH_", "SRUN_", "SCONTROL_")
    return [word for name in environment if name.startswith(prefixes) for word in ("-u", name)]


class Cluster:
    def __init__(self, folder):
        self.daemons = []
        self._prefix = ["env", *without_slurm(os.environ), f"SLURM_CONF={folder}/slurm.conf"]

    def start(self, stack, tool, *words):
        command = [*self._prefix, shutil.which(tool, path=_PATH), *words]
        self.daemons.append(stack.enter_context(Started(command)))

    def call(self, *command, **options):
        return run([*self._prefix, *command], timeout=120, **options).stdout

    def submit(self, script, *options, env=None):
        output = self.call("sbatch", "--parsable", *options, script, cwd=script.parent, env=env)
        return output.split()[-1]

    def facts(self, job):
        return dict(re.findall(r"(\w+)=(\S*)", self.call("scontrol", "show", "job", job)))

    def await_end(self, job, timeout):
        def has_ended():
            return self.facts(job)["JobState"] in ("COMPLETED", "FAILED", "TIMEOUT", "NODE_FAIL")

        self.wait_until(has_ended, timeout)
        return self.facts(job)

    def wait_until(self, condition, timeout=60):
        deadline = time.monotonic() + timeout
        while not condition():
            is_alive = all(daemon.process.poll() is None for daemon in self.daemons)
            assert is_alive and time.monotonic() < deadline, self._logs()  # noqa: PT018
            time.sleep(0.5)

    def _logs(self):
        return "\n".join(daemon.output[-3000:] for daemon in self.daemons)


@contextlib.contextmanager
def cluster():
    with contextlib.ExitStack() as stack:
        # A socket's path must be short, and munged wants all to be able to reach it.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory("-slurm", dir="/tmp")))
        folder.chmod(0o755)
        _configure(folder)
        own = Cluster(folder)
        files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed"))
        own.start(stack, "munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        own.wait_until((folder / "munge.socket").exists)
        own.start(stack, "slurmctld", "-D")
        for node in NODES:
            own.start(stack, "slurmd", "-D", "-N", node)
        own.wait_until(lambda: own.call("sinfo", "-hNo%t", check=False).split() == ["idle"] * 2)
        try:
            yield own
        finally:  # Jobs do not descend from the daemons, so Slurm has to end them.
            own.call("scancel", "--partition=all", "--full", "--signal=KILL", check=False)
            own.call("scancel", "--partition=all", check=False)
            own.wait_until(lambda: not own.call("squeue", "-h"))


def _configure(folder):
    host = socket.gethostname()
    address = socket.gethostbyname(host)  # The daemons listen there, and nowhere else.
    with contextlib.ExitStack() as stack:
        ports = [
            stack.enter_context(socket.create_server((address, 0))).getsockname()[1]
            for _ in range(3)
        ]
    for name in ("state", *NODES):
        (folder / name).mkdir()
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "slurm.conf").write_text(
        _CONFIGURATION.format(
            host=host.partition(".")[0],
            address=address,
            ports=ports,
            user=getpass.getuser(),
            folder=folder,
            nodes=NODES,
        )
    )

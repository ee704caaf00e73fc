"""Finds the mpirun on the PATH, and how that of each MPI wants to be told the same things."""

import re
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from awr_coupling.errors import CouplingError

MPIRUN = "mpirun"
UNBOUND = ("--bind-to", "none")
"""Left to itself, each mpirun binds its first rank to the first core."""
UNPINNED = {"I_MPI_PIN": "0"}
"""Intel's ignores that option."""
# As variables, these work with any version of Open MPI and mean nothing to other libraries.
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
RANK_TAG = r"\[\d+,(\d+)\]<std(?:out|err)>:"
"""Open MPI's. Hydra gets it too, since its own, "[1] ", could be a part of any solver's output."""
_HYDRAS_TAG = ("-prepend-pattern", "[0,%r]<stdout>:")


@dataclass(frozen=True)
class Mpirun:
    path: str
    version: str
    """All that it says of itself."""

    @staticmethod
    def find() -> "Mpirun":
        if path := shutil.which(MPIRUN):
            return Mpirun(path, _version_of(path))
        if shutil.which("srun"):
            raise CouplingError(
                "mpirun is not on the PATH, and awr does not support starting ranks with srun. "
                "Load the module of an MPI that has an mpirun, or start each participant in the "
                "job script, as in: srun --exact -n 64 awr exec -- ./solver &"
            )
        raise CouplingError("mpirun is not on the PATH. Install MPI, or load its module.")

    @property
    def command(self) -> list[str]:
        """It tags what each rank writes, and with `UNPINNED` binds none."""
        if self._is_intels:
            return [self.path, *_HYDRAS_TAG]
        if "HYDRA" in self.version:
            return [self.path, *UNBOUND, *_HYDRAS_TAG]
        if self._is_open_mpi_5:  # Unless raw, it puts an unfinished line before another rank's.
            return [self.path, *UNBOUND, "--output", "tag:raw"]
        return [self.path, *UNBOUND, "--tag-output"]

    @property
    def tag(self) -> str:
        """A pattern, whose group is the rank."""
        return RANK_TAG + " ?" if self._is_open_mpi_5 else RANK_TAG

    def placing(self, hosts: Sequence[str], folder: Path | None) -> list[str]:
        """Return the options that put each rank on its host. They may need a file in `folder`."""
        shares = [f"{host}:{count}" for host, count in Counter(hosts).items()]
        if not self._is_intels:
            return ["-host", ",".join(shares)]
        # In a list, it would take the count for a part of the host's name.
        with tempfile.NamedTemporaryFile("w", prefix="hosts-", dir=folder, delete=False) as file:
            file.writelines(f"{share}\n" for share in shares)
        return ["-machinefile", file.name]

    @property
    def _is_open_mpi_5(self) -> bool:
        """Or a later one."""
        major = re.search(r"\(Open MPI\) v?(\d+)", self.version)
        return major is not None and int(major[1]) >= 5

    @property
    def _is_intels(self) -> bool:
        """It is a Hydra that does not say so."""
        return "Intel(R) MPI" in self.version


def _version_of(mpirun: str) -> str:
    command = [mpirun, "--version"]
    try:
        return subprocess.check_output(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, text=True, timeout=60
        )
    except subprocess.CalledProcessError as error:
        return str(error.output)
    except subprocess.TimeoutExpired:
        raise CouplingError(
            f'"{mpirun} --version" has not answered in a minute. Check that MPI works on this host.'
        ) from None

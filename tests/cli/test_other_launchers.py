"""The mpirun of Intel MPI and of Open MPI 5, as stand-ins that say and refuse what those do."""

import os
import sys
from pathlib import Path

import pytest

from awr_coupling.cli.jobs import plan, spread
from awr_coupling.cli.launching import Program
from awr_coupling.cli.processes import Processes
from support.configs import write_config
from support.processes import AWR, run

VERSIONS = {
    "intel": "Intel(R) MPI Library for Linux* OS, Version 2021.17 Build 20251009 (id: 0345ffb)\n"
    "Copyright 2003-2025, Intel Corporation.",
    "open4": "mpirun (Open MPI) 4.1.4\n\nReport bugs to http://www.open-mpi.org/community/help/",
    "open5": "mpirun (Open MPI) 5.0.11\n\nReport bugs to https://www.open-mpi.org/community/help/",
}
MPIRUN = """\
#!{python} -S
import os, subprocess, sys
kind, words = {kind!r}, sys.argv[1:]
if words == ["--version"]:
    print({version!r})
    sys.exit()
options, (_, ranks, _, _, *command) = words[: words.index("-n")], words[words.index("-n") :]
if kind == "intel":
    if {{"--tag-output", "-host"}} & {{*options}}:
        sys.exit("unrecognized argument")
    tag = options[options.index("-prepend-pattern") + 1] if "-prepend-pattern" in options else ""
    if os.environ.get("I_MPI_PIN") not in ("0", "off"):
        print("pinned")
    if "-machinefile" in options:
        print("on", *open(options[options.index("-machinefile") + 1]).read().split())
else:
    tag = "[1,%r]<stdout>:" + " " * (kind == "open5")
    if ("tag:raw" in options) != (kind == "open5"):
        sys.exit("unrecognized argument, or lines of several ranks are mixed")
for rank in range(int(ranks)):
    for piece in subprocess.run(command, capture_output=True, text=True).stdout.split("|"):
        print(tag.replace("%r", str(rank)) + piece, end="")
"""


def install(folder, monkeypatch, kind):
    text = MPIRUN.format(python=sys.executable, kind=kind, version=VERSIONS[kind])
    (folder / "mpirun").write_text(text)
    (folder / "mpirun").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")


def lines_of(jobs):
    with Processes(jobs, os.environ) as processes:
        return [(speaker.prefix, text) for speaker, text in processes.read_to_end(60)]


@pytest.mark.parametrize("kind", VERSIONS)
def test_ranks_are_not_pinned_and_their_lines_are_as_written(tmp_path, monkeypatch, kind):
    install(tmp_path, monkeypatch, kind)
    program = Program("A", ["echo", " in|dented| li|ne"], tmp_path, 2)
    assert lines_of(plan([[program]])) == [("A", " indented line"), ("A:1", " indented line")]


def test_intels_mpirun_gets_the_hosts_in_a_file(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, "intel")
    worlds = [[Program(name, ["true"], Path(), ranks)] for name, ranks in (("A", 3), ("B", 2))]
    jobs = spread(worlds, ["x", "x", "y", "y", "z"], {"K": "v"}, tmp_path)
    assert [lines_of([job])[0][1] for job in jobs] == ["on x:2 y:1", "on y:1 z:1"]


def test_nor_does_it_pin_the_ranks_of_a_job_script(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, "intel")
    write_config(tmp_path, launch=[f"<launch command=\"python -c 'print({n})'\"/>" for n in "12"])
    script = run([*AWR, "run", "--dry-run", tmp_path]).stdout
    assert sorted(run(["sh", "-c", script]).stdout.split()) == ["1", "2"]

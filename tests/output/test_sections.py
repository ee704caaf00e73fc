"""Ranks that each hold a section of a mesh write the files that one rank writes for the whole."""

import errno
import fcntl
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from mesh_output_cases import PROVIDE, Rank, configure, read
from numpy.testing import assert_allclose, assert_array_equal

import awr_coupling as awr
from awr_coupling.mapping.connectivity import simplices
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.output import formats, shared_file
from support.configs import iterations, write_config
from support.pairs import Side
from support.ranks import ThreadComm, couple_ranks, rank_outcomes

KINDS = ("csv", "vtk", "vtu", "vtp")
EXPORTS = "".join(f'<export:{kind} directory="out"/>' for kind in KINDS)
INTEGRAL = '<watch-integral name="I" mesh="B-Mesh" scale-with-connectivity="{}"/>'
COUNT = 200
THREE = (0, 70, 150, COUNT)
"""Where the sections begin and end."""
SPLITS = [(0, 77, COUNT), (0, 0, 123, COUNT), (0, 1, 1, COUNT), (0, 50, COUNT, COUNT)]

_random = np.random.default_rng(0)
_corners = np.array([_random.choice(COUNT, 4, replace=False) for _ in range(90)])
SOLID = Geometry(
    _random.random((COUNT, 3)), _corners[:30, :2], _corners[30:60, :3], tetrahedra=_corners[60:]
)
CLOUD = Geometry(_random.random((COUNT, 2)))


class ThreadTeam:
    def __init__(self, comm):
        self.sum = lambda values: comm.allreduce(np.array(values, float))
        self.gather = lambda tree: comm.allreduce([tree])


def on_ranks(folder, tags, geometry, split, work=lambda rank: rank.windows(0, 1), state=None):
    """Return what `work` gave on each rank, in a folder of this name."""
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    config = configure(folder, tags, geometry)

    def run(comm, block):
        threading.current_thread().name = f"rank {comm.rank}"
        try:
            saved = state if comm.rank == 0 else None
            rank = Rank(config, geometry, comm.rank, ThreadTeam(comm), block, saved)
            result = work(rank)
            rank.close()
        except BaseException:
            comm.barrier.abort()
            raise
        return result

    with ThreadPoolExecutor(len(split) - 1) as pool:
        return list(pool.map(run, ThreadComm.group(len(split) - 1), pairwise(split)))


def assert_same_exports(ours, theirs):
    names, found = ({path.name for path in (each / "out").iterdir()} for each in (theirs, ours))
    assert names
    assert found == names
    for name in names:
        paths = ours / "out" / name, theirs / "out" / name
        if not name.endswith(".vtu"):  # Each rank compresses for itself.
            assert paths[0].read_bytes() == paths[1].read_bytes(), name
        if name.endswith((".vtk", ".vtu")):
            one, other = (read(str(path)) for path in paths)
            assert_array_equal(one.points, other.points)
            np.testing.assert_equal(one.cells_dict, other.cells_dict)
            np.testing.assert_equal(one.point_data, other.point_data)


def assert_as_from_one_rank(tmp_path, split=THREE, geometry=SOLID):
    on_ranks(tmp_path / "one", EXPORTS, geometry, (0, COUNT))
    on_ranks(tmp_path / "several", EXPORTS, geometry, split)
    assert_same_exports(tmp_path / "several", tmp_path / "one")


def refuse_locks(monkeypatch, refusal):
    def refuse(*_):
        raise OSError(refusal, os.strerror(refusal))

    monkeypatch.setattr(fcntl, "lockf", refuse)
    monkeypatch.setattr(shared_file, "_RELAYED_BYTES", 5001)


@pytest.fixture
def writing_ranks(monkeypatch):
    """The ranks that write to a shared file."""
    names, pwrite = set(), os.pwrite

    def noted(descriptor, content, start):
        names.add(threading.current_thread().name)
        return pwrite(descriptor, content[:1000], start)  # A write may be short.

    monkeypatch.setattr(os, "pwrite", noted)
    return names


@pytest.mark.parametrize("geometry", [SOLID, CLOUD], ids=["solid", "cloud"])
@pytest.mark.parametrize("split", SPLITS, ids=str)
def test_exports_are_the_same_for_any_number_of_ranks(tmp_path, writing_ranks, split, geometry):
    assert_as_from_one_rank(tmp_path, split, geometry)
    holding = {f"rank {rank}" for rank, (a, b) in enumerate(pairwise(split)) if a < b}
    assert writing_ranks == {"rank 0", *holding}


@pytest.mark.parametrize(("kind", "largest"), [("vtu", 2**31 - 1), ("vtk", 2**31 - 1), ("vtk", 9)])
def test_cells_may_reach_into_other_sections(tmp_path, monkeypatch, kind, largest):
    monkeypatch.setattr(formats, "_LARGEST_INT", largest)
    on_ranks(tmp_path, f"<export:{kind}/>", SOLID, THREE)
    mesh = read(f"B-Mesh-B.dt1.{kind}")
    assert_array_equal(mesh.points, SOLID.vertices)
    assert_array_equal(mesh.point_data["V"], SOLID.vertices / 2)
    assert not mesh.point_data["Rank"].any()
    for corners, name in enumerate(("line", "triangle", "tetra"), 2):
        assert_array_equal(mesh.cells_dict[name], simplices(SOLID, corners))


@pytest.mark.parametrize("scaled", ["true", "false"])
@pytest.mark.parametrize("split", SPLITS, ids=str)
def test_watches_are_the_same_for_any_number_of_ranks(tmp_path, split, scaled):
    centre = ";".join(map(str, SOLID.vertices[SOLID.tetrahedra[0]].mean(0)))
    tags = f'<watch-point name="P" mesh="B-Mesh" coordinate="{centre}"/>' + INTEGRAL.format(scaled)
    on_ranks(tmp_path / "one", tags, SOLID, (0, COUNT))
    on_ranks(tmp_path / "several", tags, SOLID, split)
    for log in ("precice-B-watchpoint-P.log", "precice-B-watchintegral-I.log"):
        one, several = (np.genfromtxt(tmp_path / n / log, names=True) for n in ("one", "several"))
        assert several.dtype.names == one.dtype.names
        assert len(several) == 2
        assert_allclose(several.tolist(), one.tolist(), rtol=2e-8)


@pytest.mark.parametrize(
    ("refusal", "writing"), [(errno.ENOSYS, 3), (errno.ENOLCK, 1)], ids=["unknown", "refused"]
)
def test_without_locks(tmp_path, monkeypatch, writing_ranks, refusal, writing):
    refuse_locks(monkeypatch, refusal)
    assert_as_from_one_rank(tmp_path)
    assert writing_ranks == {f"rank {rank}" for rank in range(writing)}


def test_each_write_is_under_a_lock_of_just_its_bytes(tmp_path, monkeypatch):
    lockf, pwrite, held, writes = fcntl.lockf, os.pwrite, {}, []

    def lock(file, command, length, start):
        lockf(file, command, length, start)
        held[file.fileno()] = None if command == fcntl.LOCK_UN else (start, length)

    def write(descriptor, content, start):
        writes.append(held.get(descriptor) == (start, len(content)))
        return pwrite(descriptor, content, start)

    monkeypatch.setattr(fcntl, "lockf", lock)
    monkeypatch.setattr(os, "pwrite", write)
    on_ranks(tmp_path, EXPORTS, SOLID, THREE)
    assert set(writes) == {True}


@pytest.mark.parametrize("has_namesake", [False, True])
def test_ranks_on_another_disk_send_their_parts(tmp_path, monkeypatch, writing_ranks, has_namesake):
    elsewhere = tmp_path / "draft"
    if has_namesake:
        elsewhere.write_text("of an earlier run")
    monkeypatch.setattr(shared_file, "draft_of", lambda *_: elsewhere)
    assert_as_from_one_rank(tmp_path)
    assert writing_ranks == {"rank 0"}
    assert elsewhere.read_text() == "of an earlier run" if has_namesake else not elsewhere.exists()


def test_an_export_has_no_name_until_it_is_whole_and_clears_a_killed_runs_draft(
    tmp_path, monkeypatch
):
    pwrite, seen = os.pwrite, set()

    def write(*arguments):
        seen.update(path.name for path in tmp_path.glob("*A-Mesh*"))
        return pwrite(*arguments)

    monkeypatch.setattr(os, "pwrite", write)
    with (tmp_path / ".A-Mesh-B.csv.draft").open("wb", buffering=0) as left:
        left.write(bytes(100_000))
        on_ranks(tmp_path, "<export:csv/>", CLOUD, THREE, lambda rank: rank.windows(0, 0))
        left.write(b"from a rank that has outlived its run")
    assert seen == {".A-Mesh-B.csv.draft"}
    assert not list(tmp_path.glob(".*"))
    assert_array_equal(
        np.loadtxt("A-Mesh-B.init.csv", delimiter=";", skiprows=1)[:, :2], CLOUD.vertices
    )


def test_several_ranks_resume_from_the_state_of_rank_0(tmp_path):
    def interrupted(rank):
        state = rank.windows(0, 1).output.state()
        rank.windows(2, 3)
        return json.loads(json.dumps(state))

    tags, one, several = EXPORTS + INTEGRAL.format("true"), tmp_path / "one", tmp_path / "several"
    on_ranks(one, tags, SOLID, THREE, lambda rank: rank.windows(0, 3))
    state, *others = on_ranks(several, tags, SOLID, THREE, interrupted)
    assert others == [None, None]
    on_ranks(several, tags, SOLID, THREE, lambda rank: rank.windows(2, 3), state)
    assert_same_exports(several, one)
    log = "precice-B-watchintegral-I.log"
    assert (several / log).read_text() == (one / log).read_text()


def case(folder, tags):
    folder.mkdir()
    return write_config(folder, children=iterations(1), end=2, replace=[(PROVIDE, PROVIDE + tags)])


def solver(split):
    """A's mesh is a chain of edges, and B's has the same vertices."""

    def solve(p, name, comm):
        threading.current_thread().name = f"{name} {comm.rank}"
        points = CLOUD.vertices[slice(*split[comm.rank :][:2]) if name == "B" else slice(None)]
        side = Side(p, name, points)
        if name == "A":
            p.set_mesh_edges(side.mesh, list(pairwise(side.ids)))
        side.start(points[:, 0]).run_out(points[:, 1] if name == "A" else points.sum(1))

    return solve


@pytest.mark.parametrize("has_locks", [True, False])
def test_a_run_writes_the_same_files_on_one_two_and_three_ranks(tmp_path, monkeypatch, has_locks):
    if not has_locks:
        refuse_locks(monkeypatch, errno.ENOLCK)
    tags = EXPORTS + '<watch-point name="P" mesh="B-Mesh" coordinate="0.5;0.5"/>'
    splits = {"1": (0, COUNT), "2": SPLITS[0], "3": SPLITS[2]}
    for name, split in splits.items():
        couple_ranks(case(tmp_path / name, tags), solver(split), (1, len(split) - 1))
    mesh = read(str(tmp_path / "3/out/B-Mesh-B.dt2.vtu"))
    assert_array_equal(mesh.point_data["U"].ravel(), CLOUD.vertices[:, 1])
    log = "precice-B-watchpoint-P.log"
    for name in "23":
        assert_same_exports(tmp_path / name, tmp_path / "1")
        assert (tmp_path / name / log).read_text() == (tmp_path / "1" / log).read_text()


@pytest.mark.parametrize(("rank", "last"), [(0, "init"), (2, "init"), (0, "dt1"), (1, "dt1")])
def test_a_rank_that_cannot_write_ends_all_with_its_message(tmp_path, monkeypatch, rank, last):
    """Rank 0 fails at its very last write, for which no other rank waits."""
    pwrite, out = os.pwrite, tmp_path / "case/out"

    def write(descriptor, content, start):
        is_due = (out / f"A-Mesh-B.{last}.vtu").exists() and (rank > 0 or start == 0)
        if is_due and threading.current_thread().name == f"B {rank}":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return pwrite(descriptor, content, start)

    monkeypatch.setattr(os, "pwrite", write)
    config = case(tmp_path / "case", '<export:vtu directory="out"/>')
    a, b = rank_outcomes(config, solver(THREE), (1, 3), timeout=30)
    for error in a + b:
        assert isinstance(error, awr.CouplingError)
        assert '"B" cannot write its watch files or exports' in str(error)
        assert "No space left" in str(error)
    labels = {"init", last, "vtu"}
    assert {path.name.split(".")[1] for path in out.iterdir()} == labels
    for path in out.glob("*.vtu"):
        assert len(read(str(path)).points) == COUNT

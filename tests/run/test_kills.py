"""A short kill campaign, and that the campaign would notice a hang or a wrong end."""

import shutil
import sys

import numpy as np
import pytest

from support import kill_runs
from support.kill_cases import CASES, WINDOWS
from support.kill_runs import BY_HAND, HangError, Runner
from support.kill_table import HUNG, NO_KILL, WRONG, Outcome, tables
from support.processes import ROOT, run


@pytest.mark.timeout(400)
def test_after_any_kill_nothing_hangs_and_the_resumed_run_ends_as_if_uninterrupted(tmp_path):
    options = ["--kills=16", "--per-run=2", "--folder", tmp_path]
    command = [sys.executable, "-m", "support.kill_campaign", *options]
    output = run(command, tmp_path, {"PYTHONPATH": str(ROOT / "tests")}, timeout=380).stdout
    assert "16 kills" in output
    assert all(f": {case.name}, " in output for case in CASES)


def test_one_wrong_bit_or_a_stray_file_is_a_wrong_end(tmp_path):
    case, whole, resumed = CASES[0], tmp_path / "whole", tmp_path / "resumed"
    whole.mkdir()
    for side, rank in case.ranks:
        np.save(whole / f"result-{side}-{rank}.npy", np.ones((WINDOWS, 3)))
    shutil.copytree(whole, resumed)
    case.check_end(resumed, whole)
    (resumed / "address.tmp").touch()
    with pytest.raises(AssertionError, match=r"left behind.*address"):
        case.check_end(resumed, whole)
    np.save(resumed / "result-A-1.npy", np.nextafter(np.ones((WINDOWS, 3)), 2))
    with pytest.raises(AssertionError, match="result-A-1"):
        case.check_end(resumed, whole)


def test_ranks_that_do_not_end_are_a_hang(tmp_path, monkeypatch):
    program = tmp_path / "stuck"
    program.write_text("#!/bin/sh\nexec sleep 60\n")
    program.chmod(0o755)
    monkeypatch.setattr(kill_runs, "HANG", 0.2)
    compiled = next(case for case in CASES if case.compiled == "AB")
    with pytest.raises(HangError, match=r"'B', 1.* have not ended"):
        Runner(compiled, program, tmp_path).run(None, resume=False)


def test_the_table_counts_faults_under_their_case_and_their_phase():
    one, other = (case.name for case in CASES[:2])
    outcomes = [
        Outcome(one, BY_HAND, "meshes", 0.25),
        Outcome(one, BY_HAND, "links", 60, HUNG),
        Outcome(other, BY_HAND, "meshes", 0.5, WRONG),
        Outcome(other, BY_HAND, NO_KILL, fault=WRONG),
    ]
    rows = {line[:22].strip(): line[22:].split() for line in tables(outcomes).splitlines()}
    assert rows[one] == ["2", "1", "0", "60.00", "s"]
    assert rows["meshes"] == ["2", "0", "1", "0.50", "s"]
    assert rows["stepping"] == ["0", "0", "0", "-"]
    assert rows["all"] == ["3", "1", "2", "60.00", "s"]

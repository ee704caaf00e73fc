"""The benchmark beside preCICE, on small cases. Our library stands in for preCICE."""

import shlex
import sys

import pytest

from support.processes import AWR, ROOT, run

BENCHMARK = [sys.executable, ROOT / "benchmarks/beside_precice.py", "--small", "--repeats=1"]


def tables(output):
    """Return the rows of each table, by column."""
    found = []
    for section in output.split("### ")[1:]:
        lines = [line[2:-2].split(" | ") for line in section.splitlines() if line.startswith("| ")]
        found.append([dict(zip(lines[0], row, strict=True)) for row in lines[2:]])
    return found


def interpreter(folder, script):
    file = folder / "python"
    file.write_text(f"#!/bin/sh\n{script}\n")
    file.chmod(0o755)
    return f"--precice-python={file}"


@pytest.mark.timeout(400)
def test_both_libraries_reach_the_monolithic_solution_in_equal_iterations(tmp_path):
    other = interpreter(tmp_path, f'exec {shlex.join([*AWR, "exec", "--", sys.executable])} "$@"')
    (rows,) = tables(run([*BENCHMARK, other, "--groups=headline"], timeout=300).stdout)
    assert [row["materials"] for row in rows] == ["air-steel", "air-water", "water-steel"]
    for row in rows:
        ours, theirs = row["iterations"].split(" / ")
        assert ours == theirs
        assert max(map(float, row["error"].split(" / "))) < 1e-6
        assert float(row["ours / floor"]) >= 1


@pytest.mark.timeout(400)
def test_without_precice_only_our_columns_are_printed():
    steps, memory = tables(run([*BENCHMARK, "--groups=steps"], timeout=300).stdout)
    assert len(steps) == len(memory) == 4
    assert [*steps[0]] == [*memory[0]] == ["vertices", "steps a window", "ours", "floor"]


def test_a_solver_that_fails_stops_its_peer_and_is_quoted(tmp_path):
    script = 'case "$3" in First) echo out of coal; exit 3;; Second) exec sleep 600;; esac'
    done = run([*BENCHMARK, interpreter(tmp_path, script), "--groups=steps"], check=False)
    assert done.returncode == 1
    assert "out of coal" in done.stdout
    assert "First.out: exit status 3." in done.stdout

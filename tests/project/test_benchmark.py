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
def test_each_library_gets_its_best_accurate_set_up(tmp_path):
    other = interpreter(tmp_path, f'exec {shlex.join([*AWR, "exec", "--", sys.executable])} "$@"')
    best, one_step = tables(run([*BENCHMARK, other, "--groups=headline"], timeout=380).stdout)
    assert [row["materials"] for row in best] == ["air-steel", "air-water", "water-steel"]
    for row in best + one_step:
        assert "auto" not in row["set-up"].split(" / ")[1]
        assert max(map(float, row["error"].split(" / "))) <= 3e-9
        assert float(row["ours / floor"]) >= 1
    assert not any("steps" in row["set-up"] for row in one_step)


@pytest.mark.timeout(400)
def test_solver_steps_are_counted_at_a_bounded_error():
    groups = ["--groups", "one-step", "one-measure", "many-steps", "acceleration"]
    one, bare, many, cost, scaling = tables(run([*BENCHMARK, *groups], timeout=380).stdout)
    assert [row["problem"] for row in one] == ["air-steel", "cable"]
    for row in one + many[:2]:
        assert float(row["error / limit"]) <= 30
        assert "fails" not in row.values()
    assert all(float(row["error / limit"].split(" / ")[1]) <= 30 for row in bare[:2])
    assert len(cost) == len(scaling) == 2


def test_the_headline_leaves_out_the_problems_that_auto_was_tuned_on():
    script = """
import solver_steps as s
ratios = {"water-steel": 0.04, "cable": 0.2, "torch": 0.8}
s._names = lambda bench: ratios
s.count = lambda bench, name, *_: s.Count(1, ratios[name], 0)
s._best = lambda *_: (s.RIVALS[0], s.Count(1, 1, 0))
s._cheapest = lambda bench, name, library, setup, path: path**0.5
s.one_step(s.Bench([s.OURS, s.OURS], None, 1, False))
"""
    (rows,) = tables(run([sys.executable, "-c", script], cwd=ROOT / "benchmarks").stdout)
    assert [(row["problem"], row["ratio"], row["loosened ratio"]) for row in rows[3:]] == [
        ("**geometric mean without a star**", "0.40", "0.63"),
        ("geometric mean of all", "0.19", "0.43"),
    ]


@pytest.mark.timeout(400)
def test_without_precice_only_our_columns_are_printed():
    steps, memory = tables(run([*BENCHMARK, "--groups=steps"], timeout=300).stdout)
    assert len(steps) == len(memory) == 4
    assert [*steps[0]] == [*memory[0]] == ["vertices", "steps a window", "ours", "floor"]


@pytest.mark.timeout(400)
def test_one_cpp_program_runs_on_both_libraries(tmp_path):
    other = interpreter(tmp_path, f'exec {shlex.join([*AWR, "exec", "--", sys.executable])} "$@"')
    (steps,) = tables(run([*BENCHMARK, other, "--groups=compiled"], timeout=380).stdout)
    assert len(steps) == 4
    assert {"ours", "preCICE", "ratio", "start-up"} < {*steps[0]}


def test_a_solver_that_fails_stops_its_peer_and_is_quoted(tmp_path):
    script = 'case "$3" in First) echo out of coal; exit 3;; Second) exec sleep 600;; esac'
    done = run([*BENCHMARK, interpreter(tmp_path, script), "--groups=steps"], check=False)
    assert done.returncode == 1
    assert "out of coal" in done.stdout
    assert "First.out: exit status 3." in done.stdout


@pytest.mark.timeout(400)
def test_a_heat_case_that_remeshes_matches_the_monolithic_solution():
    command = [sys.executable, ROOT / "benchmarks/remeshing.py", "--limit=1e-8"]
    (rows,) = tables(run(command, timeout=300).stdout)
    assert [float(row["error"]) < 1e-6 for row in rows] == [True] * 3


@pytest.mark.timeout(400)
def test_the_set_up_is_measured_on_real_ranks():
    command = [sys.executable, ROOT / "benchmarks/scaling.py", "--small", "--repeats=1"]
    (rows,) = tables(run([*command, "--only=one-rank"], timeout=300).stdout)
    assert [row["peak memory"].endswith("MB") for row in rows] == [True] * 3

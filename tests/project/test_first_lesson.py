"""Follows docs/first-lesson.md, with the files and commands that it prints."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from support.processes import ROOT, run

BLOCKS = re.findall(
    r"(?s)(?:`([\w.-]+)`:\n\n)?```(\w+)\n(.*?)```", (ROOT / "docs/first-lesson.md").read_text()
)


def follow(folder, refinement=1):
    """Return the output, and the largest error of each temperature."""
    output = ""
    env = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "MPLBACKEND": "agg"}
    for name, language, text in BLOCKS:
        if language == "sh":
            output += run(["sh", "-ec", text], folder, env, timeout=120).stdout
        else:
            (folder / name).write_text(text.replace("min(STEP,", f"min(STEP / {refinement},"))
    table = np.genfromtxt(folder / "precice-Ball-watchpoint-Centre.log", names=True)
    rates = np.array([[-20 / 500, 20 / 500], [20 / 2000, -20 / 2000]])
    exact = np.array([expm(rates * time) @ [800, 20] for time in table["Time"]])
    assert table["Time"][-1] == 100
    return output, np.abs(np.column_stack([table["Steel"], table["Oil"]]) - exact).max(axis=0)


def test_the_lesson_ends_in_a_plot_of_the_right_solution(tmp_path):
    output, errors = follow(tmp_path)
    assert errors.max() < 0.2
    assert f"Steel is within {errors[0]:.2f} K" in output
    assert f"Oil is within {errors[1]:.2f} K" in output
    assert (tmp_path / "temperatures.png").read_bytes().startswith(b"\x89PNG")
    assert errors / follow(tmp_path, refinement=2)[1] == pytest.approx([4, 4], rel=0.15)

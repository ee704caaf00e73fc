"""A mapping for OpenMP or a GPU runs on the processor."""

import numpy as np
import pytest
from mapping_cases import scattered, smooth

import awr_coupling as awr
from awr_coupling import config
from support.configs import write_config
from support.pairs import Side
from support.point_configs import C6
from support.ranks import couple_ranks


def with_executor(folder, executor):
    edits = [
        ("mapping:nearest-neighbor", "mapping:rbf-pum-direct"),
        (
            'constraint="consistent"/>',
            f'constraint="consistent">{C6}{executor}</mapping:rbf-pum-direct>',
        ),
    ]
    return write_config(folder, "parallel-explicit", "", replace=2 * edits)


def solve(p, name, comm):
    points = scattered(30, 2, comm.rank + 2 * (name == "B"))
    side = Side(p, name, points).start(smooth(points))
    side.run_out(smooth(points))
    return side.read(0)


@pytest.mark.parametrize(
    "executor",
    [
        '<executor:openmp n-threads="4"/>',
        '<executor:cuda gpu-device-id="auto" execution-mode="minimal-compute"/>',
        '<executor:hip gpu-device-id="0"/>',
        "<executor:sycl/>",
    ],
)
def test_it_gives_the_same_values_and_says_so_once(tmp_path, caplog, executor):
    expected = couple_ranks(with_executor(tmp_path, "<executor:cpu/>"), solve, (2, 2))
    assert "executor" not in caplog.text.replace(str(tmp_path), "")
    assert np.array_equal(couple_ranks(with_executor(tmp_path, executor), solve, (2, 2)), expected)
    assert sum("run on the processor" in message for message in caplog.messages) == 1


@pytest.mark.parametrize(
    ("executor", "words"),
    [("<executor:cudo/>", "executor:cuda"), ("<executor:cuda/><executor:hip/>", "only one")],
)
def test_a_bad_executor_is_named(tmp_path, executor, words):
    with pytest.raises(awr.ConfigError, match=words):
        config.load(with_executor(tmp_path, executor))

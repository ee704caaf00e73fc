import os

import pytest


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path_factory, monkeypatch):
    """Participants write their logs into the working directory."""
    monkeypatch.chdir(tmp_path_factory.mktemp("cwd"))


def pytest_make_parametrize_id(val):
    # pytest-mpi skips every test whose id is "mpi", unless pytest itself runs under mpirun.
    return "m2n:mpi" if isinstance(val, str) and val == "mpi" else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = (
            "failed",
            f"No test may be skipped in CI: {report.longrepr}",
        )
    return report

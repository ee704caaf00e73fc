import shutil
import sys

import pytest

from cli.awr_output import said
from support.processes import AWR, run


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    start = tmp_path_factory.mktemp("demo")
    return start / "awr-demo", run([*AWR, "demo"], cwd=start).stdout


def test_the_demo_names_its_folder_and_checks_its_result(demo):
    folder, output = demo
    assert str(folder) in output
    assert said(output, "check")[-1] == "correct"


def test_the_command_that_the_demo_points_to_makes_the_report(demo):
    folder, output = demo
    assert "awr report awr-demo\n" in output
    answer = run([*AWR, "report", "awr-demo"], cwd=folder.parent).stdout
    assert answer.endswith(f"Open {folder / 'awr-report.html'} in a browser.\n")
    page = (folder / "awr-report.html").read_text()
    assert 'class="status finished"' in page
    assert 'class="notice"' not in page


def test_the_check_fails_on_the_result_of_another_problem(demo, tmp_path):
    file = shutil.copytree(demo[0], tmp_path / "copy") / "awr-config.xml"
    file.write_text(file.read_text().replace('value="water"', 'value="air"'))
    result = run([sys.executable, "-m", "awr_coupling.demo.check"], cwd=file.parent, check=False)
    assert result.returncode == 1
    assert "WRONG" in result.stdout


def test_the_check_asks_for_a_watch_point(demo, tmp_path):
    lines = (demo[0] / "awr-config.xml").read_text().splitlines(keepends=True)
    (tmp_path / "awr-config.xml").write_text("".join(x for x in lines if "<watch-point" not in x))
    result = run([sys.executable, "-m", "awr_coupling.demo.check"], cwd=tmp_path, check=False)
    assert result.returncode == 1
    assert result.stdout.startswith('The check needs a <watch-point> of "Right".')


def test_the_demo_leaves_a_folder_of_the_users_alone(tmp_path):
    (tmp_path / "awr-config.xml").write_text("mine")
    result = run([*AWR, "demo", tmp_path], check=False)
    assert result.returncode == 1
    assert "Name a new folder" in result.stdout
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]

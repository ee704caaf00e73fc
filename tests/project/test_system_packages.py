"""scripts/system-packages, with stand-ins for the system's commands."""

import os

from support.processes import ROOT, run

LOCKED = "E: Could not get lock /var/lib/apt/lists/lock. It is held by process 7 (unattended-upgr)"


def install(folder, error):
    """Each of apt-get's commands fails twice with the error, and then works."""
    apt = f'echo >> "$1.tries"; [ $(wc -l < "$1.tries") = 3 ] && exit; echo "{error}" >&2; exit 100'
    commands = {"apt-get": apt, "dpkg-query": "exit 1", "sudo": 'exec "$@"', "sleep": ":"}
    for name, text in commands.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    env = {"PATH": f"{folder}:{os.environ['PATH']}"}
    result = run([ROOT / "scripts/system-packages", "lint"], folder, env, check=False)
    return result, {file.stem: len(file.read_text()) for file in folder.glob("*.tries")}


def test_it_waits_for_another_apt_and_says_so(tmp_path):
    result, tries = install(tmp_path, LOCKED)
    assert (result.returncode, tries) == (0, {"update": 3, "install": 3})
    assert result.stdout.count("Waiting for another apt") == 2
    assert "held by process 7" in result.stdout


def test_any_other_error_ends_it_at_once(tmp_path):
    result, tries = install(tmp_path, "E: No space left on device")
    assert (result.returncode, tries) == (1, {"update": 1})
    assert "No space left" in result.stdout

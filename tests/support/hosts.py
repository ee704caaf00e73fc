"""Two hosts on one machine."""

import os
import shutil
import subprocess

import pytest

from support.processes import Started, run, wait_until

INTERFACE = "awr0"


class Hosts:
    """Two new network namespaces, joined only to each other. They go with their processes."""

    def __init__(self, stack):
        if missing := [tool for tool in ("ip", "nsenter", "unshare") if not _find(tool)]:
            pytest.skip(f"Network namespaces need the programs {missing}.")
        for flags in ("-n", "-rn"):
            attempt = subprocess.run(["unshare", flags, "true"], capture_output=True, timeout=60)
            if attempt.returncode == 0:
                break
        else:
            pytest.skip(f"No right to make a network namespace: {attempt.stderr.decode()}")
        self._user = ["--user", "--preserve-credentials"] if flags == "-rn" else []
        self._holders = []
        self._hold(stack, ["unshare", flags])
        self._hold(stack, self.on(0, "unshare", "-n"))
        peer = ["peer", "name", INTERFACE, "netns", self._holders[1]]
        self.ip(0, "link", "add", INTERFACE, "type", "veth", *peer)
        for host in (0, 1):
            self.ip(host, "address", "add", f"192.0.2.{host + 1}/30", "dev", INTERFACE)
            self.ip(host, "link", "set", INTERFACE, "up")
            self.ip(host, "link", "set", "lo", "up")

    def on(self, host, *command):
        return ["nsenter", "--target", self._holders[host], *self._user, "--net", *command]

    def ip(self, host, *arguments):
        run(self.on(host, _find("ip"), *arguments))

    def _hold(self, stack, unshare):
        holder = stack.enter_context(Started([*unshare, "sh", "-c", "echo ready; exec sleep 600"]))
        wait_until(lambda: "ready" in holder.output)
        self._holders.append(holder.process.pid)


def _find(tool):
    return shutil.which(tool, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")

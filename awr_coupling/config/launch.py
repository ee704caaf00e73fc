"""Reads <launch> and <check>."""

from pathlib import Path

from awr_coupling.config.document import Node, unique
from awr_coupling.config.model import Launch, Option


def read_launch(node: Node | None, folder: Path) -> Launch | None:
    """Return how to start a program. Its paths are relative to the configuration's `folder`."""
    if node is None:
        return None
    plugin = node.values.get("plugin")
    if bool(node["command"]) == bool(plugin):
        raise node.error('needs either the attribute "command" or "plugin".')
    if node.children and not plugin:
        raise node.children[0].error("is for plugins. Put a command's arguments into the command.")
    python = node["python"]
    return Launch(
        command=node["command"] or (),
        plugin=plugin,
        options=tuple(
            Option(option["name"], option["value"], option.where)
            for option in unique(node.children, "name")
        ),
        directory=folder / node["directory"],
        python=str(folder / python) if python and "/" in python else python,
        ranks=node.values.get("ranks", 1),
        where=node.where,
    )

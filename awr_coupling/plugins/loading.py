"""Finds the class that a <launch plugin="..."> names, and types its options."""

import importlib
import inspect
import sys
import types
import typing
from collections.abc import Callable
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from awr_coupling.config import values
from awr_coupling.config.model import Launch
from awr_coupling.errors import ConfigError, suggest

ENTRY_POINT_GROUP = "awr_coupling.subsolvers"
_METHODS = ("points", "initial_values", "step", "save", "restore")
_PARSERS: dict[object, Callable[[str], object]] = {
    int: values.integer,
    float: values.number,
    bool: values.boolean,
    str: values.text,
    Path: Path,
}


def find_class(launch: Launch) -> type:
    """Import a plugin, named by `module:Class` or by an entry point."""
    name = launch.plugin or ""
    complaint = f'{launch.where}: <launch> names the plugin "{name}"'
    if ":" not in name:
        installed = {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}
        if name not in installed:
            raise ConfigError(
                f'{complaint}, which is neither "module:Class" nor installed. '
                f"{suggest(name, installed)}"
            )
        name = installed[name]
    module_name, _, class_name = name.partition(":")
    sys.path.insert(0, str(launch.directory))
    try:
        module = importlib.import_module(module_name)
    except (ModuleNotFoundError, ValueError) as error:
        raise ConfigError(
            f"{complaint}, which {sys.executable} cannot import in {launch.directory}: {error}. "
            'Check the name, or set the attribute "directory" or "python".'
        ) from None
    classes = dict(inspect.getmembers(module, inspect.isclass))
    if class_name not in classes:
        raise ConfigError(
            f'{complaint}, but {module_name} has no class "{class_name}". '
            f"{suggest(class_name, classes)}"
        )
    plugin: type = classes[class_name]
    if missing := [f"{method}()" for method in _METHODS if not hasattr(plugin, method)]:
        raise ConfigError(f"{complaint}, which lacks {', '.join(missing)}.")
    return plugin


def wants_comm(plugin: type, launch: Launch, ranks: int) -> bool:
    """Starting MPI takes time, so a single rank does without if the plugin has a default."""
    parameter = inspect.signature(plugin).parameters.get("comm")
    if parameter is None and ranks > 1:
        raise ConfigError(
            f"{launch.where}: {plugin.__name__} was started on {ranks} ranks, but cannot share out "
            'its work. Give its constructor a parameter "comm", or start it on one rank.'
        )
    return parameter is not None and (ranks > 1 or parameter.default is parameter.empty)


def read_options(plugin: type, launch: Launch) -> dict[str, Any]:
    """Return the <option>s as keyword arguments, typed by the constructor's annotations."""
    parameters = {
        name: parameter
        for name, parameter in inspect.signature(plugin).parameters.items()
        if name != "comm"
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }
    arguments = {}
    for option in launch.options:
        name = option.name.replace("-", "_")
        complaint = f'{option.where}: <option> "{option.name}"'
        if name not in parameters:
            raise ConfigError(
                f"{complaint} is unknown to {plugin.__name__}. {suggest(name, parameters)}"
            )
        parse = _parser(plugin, parameters[name])
        if parse is None:
            raise ConfigError(
                f"{complaint} has a type that XML cannot give. Annotate it in {plugin.__name__} "
                "as int, float, bool, str, Path, or a Literal of strings."
            )
        try:
            arguments[name] = parse(option.value)
        except ValueError as error:
            raise ConfigError(
                f'{complaint} has the value "{option.value}", which {error}'
            ) from None
    for name, parameter in parameters.items():
        if name not in arguments and parameter.default is parameter.empty:
            raise ConfigError(f'{launch.where}: <launch> needs an <option name="{name}" .../>.')
    return arguments


def _parser(plugin: type, parameter: inspect.Parameter) -> Callable[[str], object] | None:
    kind = parameter.annotation
    if kind is parameter.empty:
        kind = str if parameter.default in (parameter.empty, None) else type(parameter.default)
    elif isinstance(kind, str):  # Resolved one by one: others may name types never imported.
        holder = types.SimpleNamespace(__annotations__={"kind": kind})
        scope = getattr(inspect.getattr_static(plugin, "__init__"), "__globals__", {})
        kind = typing.get_type_hints(holder, scope)["kind"]
    if typing.get_origin(kind) in (typing.Union, types.UnionType):
        kind, *others = (part for part in typing.get_args(kind) if part is not types.NoneType)
        if others:
            return None
    if typing.get_origin(kind) is typing.Literal:
        return values.choice(*map(str, typing.get_args(kind)))
    return _PARSERS.get(kind)

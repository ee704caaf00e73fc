"""Puts a mapping with gradients in terms of what the runtime has.

Each derivative is a data of its own. All are mapped by nearest neighbor, and an action then adds
the derivatives, each times the way from that neighbor.
"""

from dataclasses import replace

from awr_coupling.config.model import Action, Config, Exchange, FieldName, MeshMapping, Route
from awr_coupling.errors import ConfigError

METHOD = "nearest-neighbor-gradient"


def derivatives(data: str, dimensions: int) -> tuple[str, ...]:
    return tuple(f"{data}_d{axis}" for axis in "xyz"[:dimensions])


def with_gradients(config: Config) -> Config:
    declared = set(config.data)
    for number, scheme in enumerate(config.schemes):
        for exchange in scheme.exchanges:
            written, read = _mappings([exchange.written_on]), _mappings(list(exchange.read_on))
            if not (written or read):
                continue
            names = derivatives(exchange.name.data, config.meshes[exchange.name.mesh].dimensions)
            if taken := sorted(declared.intersection(names)):
                raise ConfigError(
                    f'{config.path}: <mapping:{METHOD}> needs the name "{taken[0]}" for a '
                    f'derivative of "{exchange.name.data}". Rename that data.'
                )
            config = _let_write(config, exchange, names)
            for name, mappings in ((exchange.sender, written), (exchange.receiver, read)):
                for mapping in mappings:
                    config = _let_act(config, name, mapping, exchange.name.data, names)
            if read:
                config = _let_send(config, number, exchange, names)
    return config


def _mappings(routes: list[Route]) -> list[MeshMapping]:
    return [r.mapping for r in routes if r.mapping is not None and r.mapping.method == METHOD]


def _declare(config: Config, mesh: str, data: str, names: tuple[str, ...]) -> Config:
    old = config.meshes[mesh]
    components = {**old.components, **dict.fromkeys(names, old.components[data])}
    new = replace(old, components=components, derivatives=(*old.derivatives, *names))
    declared = {name: replace(config.data[data], name=name) for name in names}
    return replace(config, meshes={**config.meshes, mesh: new}, data={**config.data, **declared})


def _let_write(config: Config, exchange: Exchange, names: tuple[str, ...]) -> Config:
    mesh, own = exchange.written_on.mesh, config.participants[exchange.sender]
    if FieldName(mesh, exchange.name.data) not in own.writes:
        raise ConfigError(
            f'{config.path}: <mapping:{METHOD}> needs the gradient of "{exchange.name.data}", but '
            "that data is made by an action. Use another mapping."
        )
    writes = dict.fromkeys([*own.writes, *(FieldName(mesh, name) for name in names)])
    participants = {**config.participants, own.name: replace(own, writes=tuple(writes))}
    return _declare(replace(config, participants=participants), mesh, exchange.name.data, names)


def _let_act(
    config: Config, name: str, mapping: MeshMapping, data: str, names: tuple[str, ...]
) -> Config:
    own = config.participants[name]
    action = Action("gradient", mapping.direction, mapping.target, names, data, mapping=mapping)
    own = replace(own, actions=tuple(dict.fromkeys([action, *own.actions])))
    return replace(config, participants={**config.participants, name: own})


def _let_send(config: Config, number: int, exchange: Exchange, names: tuple[str, ...]) -> Config:
    mesh, data = exchange.name
    read_on = tuple(route for route in exchange.read_on if _mappings([route]))
    for used in (mesh, *(route.mesh for route in read_on)):
        config = _declare(config, used, data, names)
    more = (replace(exchange, name=FieldName(mesh, n), read_on=read_on, bounds=None) for n in names)
    schemes = list(config.schemes)
    schemes[number] = replace(schemes[number], exchanges=(*schemes[number].exchanges, *more))
    return replace(config, schemes=tuple(schemes))

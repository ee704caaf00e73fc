"""What the participants tell each other before the first step."""

from collections.abc import Mapping

from awr_coupling.config.model import Config
from awr_coupling.connection.network import Network
from awr_coupling.connection.registry import unequal_sizes
from awr_coupling.errors import ConfigError
from awr_coupling.version import __version__


def agree(network: Network, config: Config) -> None:
    """Check that all have read the same configuration."""
    name, path = network.name, str(config.path.absolute())
    ours = {"the version of awr-coupling": __version__, **config.settings()}
    with network.first_words():
        size, first_path, first = network.team.broadcast((network.size, path, ours))
        if size != network.size:
            raise unequal_sizes(name, (0, size), (network.rank, network.size))
        _compare((f'"{name}"', first_path, first), (f'rank {network.rank} of "{name}"', path, ours))
        answers = network.swap(dict.fromkeys(network.peers, (path, ours)))
        for peer, (their_path, theirs) in answers.items():
            _compare((f'"{name}"', path, ours), (f'"{peer}"', their_path, theirs))


def _compare(*readers: tuple[str, str, Mapping[str, str]]) -> None:
    (one, path, ours), (other, other_path, theirs) = readers
    differences = [
        f"  {key}: {ours.get(key, 'absent')} for {one}, {theirs.get(key, 'absent')} for {other}"
        for key in {**ours, **theirs}
        if ours.get(key) != theirs.get(key)
    ]
    if differences:
        raise ConfigError(
            f"{one} read {path} and {other} read {other_path}, and the two differ. "
            "Give both the same configuration.\n" + "\n".join(differences[:20])
        )

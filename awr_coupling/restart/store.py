"""One rank's folders in the restart directory: DIRECTORY/window-N/PARTICIPANT/rank-R.

A folder holds the solver's files and the library's state. It is sealed by a manifest with a
checksum of each, which is written last, once they are on disk.
"""

import contextlib
import hashlib
import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from awr_coupling import codec
from awr_coupling.errors import RestartError
from awr_coupling.files import exists, file_name, is_file, is_folder, sync

FORMAT = 3
"""All earlier ones are read too. In 1, the checksums are of whole meshes, not of a rank's parts.
Before 3, a point lists all exports so far, and the acceleration has no units."""
_MANIFEST = "awr-manifest.json"
_STATE = "awr-state.bin"
_POINT = re.compile(r"window-([1-9][0-9]*)")


class DamageError(Exception):
    """A sealed folder is not as it was written. The message names the file."""


class Store:
    def __init__(self, directory: Path, participant: str, rank: int) -> None:
        self.directory = directory
        self._own = Path(file_name(participant), f"rank-{rank}")
        self._is_listed = False

    def folder(self, window: int) -> Path:
        return self.directory / f"window-{window}" / self._own

    def windows(self) -> list[int]:
        """Return the windows for which this rank has a folder, in ascending order."""
        matches = (_POINT.fullmatch(path.name) for path in self.directory.glob("window-*"))
        windows = sorted(int(match[1]) for match in matches if match)
        return [window for window in windows if is_folder(self.folder(window))]

    def is_sealed(self, window: int) -> bool:
        return exists(self.folder(window) / _MANIFEST)

    def create(self, window: int) -> None:
        """Make an empty folder, in place of any that an earlier run has left."""
        self._empty(window)
        self.folder(window).mkdir(parents=True)

    def seal(self, window: int, state: bytes, facts: Mapping[str, Any]) -> None:
        folder = self.folder(window)
        (folder / _STATE).write_bytes(state)
        paths = sorted(folder.rglob("*"))
        files = {str(path.relative_to(folder)): _digest(path) for path in paths if is_file(path)}
        content = {"window": window, "files": files, **facts}
        draft = folder / f".{_MANIFEST}"
        manifest = {"format": FORMAT, "sha256": _text_digest(content), "content": content}
        draft.write_text(json.dumps(manifest, indent=1))
        for path in (*paths, draft):
            sync(path)
        draft.replace(folder / _MANIFEST)
        for path in (folder, *folder.parents[:3]):
            sync(path)
        if not self._is_listed:
            sync(self.directory.parent)
            self._is_listed = True

    def manifest(self, window: int) -> dict[str, Any]:
        path = self.folder(window) / _MANIFEST
        try:
            manifest = json.loads(path.read_bytes())
            if manifest["format"] not in range(1, FORMAT + 1):
                raise RestartError(
                    f"{path} has the format version {manifest['format']}, and this version of "
                    f"awr-coupling reads up to {FORMAT}. Resume with the version that wrote it."
                )
            content: dict[str, Any] = manifest["content"]
            if manifest["sha256"] == _text_digest(content) and content["window"] == window:
                return {**content, "format": manifest["format"]}
        except (OSError, ValueError, LookupError, TypeError):
            pass
        raise DamageError(f"{path} is not as it was written")

    def verify(self, window: int) -> dict[str, Any]:
        """Return the manifest of a folder whose files are all intact."""
        manifest = self.manifest(window)
        for name, digest in manifest["files"].items():
            path = self.folder(window) / name
            try:
                if _digest(path) != digest:
                    raise DamageError(f"{path} is not as it was written")
            except OSError as error:
                raise DamageError(f"{path} cannot be read ({error.strerror})") from None
        return manifest

    def state(self, window: int) -> Any:
        return codec.decode((self.folder(window) / _STATE).read_bytes())

    def remove(self, window: int) -> None:
        self._empty(window)
        for parent in self.folder(window).parents[:2]:
            with contextlib.suppress(OSError):  # The last rank to come succeeds.
                parent.rmdir()

    def _empty(self, window: int) -> None:
        if (folder := self.folder(window)).exists():
            (folder / _MANIFEST).unlink(missing_ok=True)  # First, so that it never looks damaged.
            shutil.rmtree(folder)


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return digest.hexdigest()


def _text_digest(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

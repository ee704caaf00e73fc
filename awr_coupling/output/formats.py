"""The formats of exports. Each gives a rank's parts of a file, for `write_together`.

All ranks make a format, and ask for its parts, together. The mesh is encoded only once.
"""

import html
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats
from awr_coupling.files import column_name
from awr_coupling.mapping.points import in_space
from awr_coupling.output import deflate
from awr_coupling.output.piece import Cells, Piece

_CELL_TYPES = {1: 1, 2: 3, 3: 5, 4: 10}
"""VTK's numbers, by the number of corners."""
_POLYGON = 7
_XML_TYPES = {"float64": "Float64", "int64": "Int64", "uint32": "UInt32", "uint8": "UInt8"}
_LARGEST_INT = 2**31 - 1


class Format(Protocol):
    def parts(self, data: Mapping[str, Floats]) -> list[bytes]: ...


class Csv:
    def __init__(self, piece: Piece) -> None:
        self._piece = piece

    def parts(self, data: Mapping[str, Floats]) -> list[bytes]:
        def columns(name: str, array: Floats) -> list[str]:
            count = array.shape[1]
            return [name] if count == 1 else [name + axis for axis in "XYZ"[:count]]

        piece = self._piece
        names = [*columns("Pos", piece.vertices), "Rank"]
        names += [column for item in data.items() for column in columns(*item)]
        header = ";".join(column_name(name, r"[;\r\n]") for name in names)
        values = np.hstack([piece.vertices, *data.values()])
        cells = ["%r"] * values.shape[1]
        cells.insert(piece.vertices.shape[1], "0")
        rows = (";".join(cells) + "\n") * len(values) % tuple(values.ravel().tolist())
        return [piece.once(header + "\n"), rows.encode()]


class Vtk:
    """The legacy format, in binary. Version 4.2, which old readers know, has 32-bit cells."""

    def __init__(self, piece: Piece) -> None:
        self._piece, once = piece, piece.once
        kinds = piece.cells()
        count = sum(cells.total for cells in kinds.values())
        size = sum(corners * cells.total for corners, cells in kinds.items())
        self._is_large = is_large = max(piece.total, count + size) > _LARGEST_INT
        self._mesh = [
            once(
                f"# vtk DataFile Version {'5.1' if is_large else '4.2'}\nwritten by awr-coupling\n"
                f"BINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS {piece.total} double\n"
            ),
            _big_endian(in_space(piece.vertices)),
        ]
        if is_large:
            self._mesh += [
                once(f"\nCELLS {count + 1} {size}\nOFFSETS vtktypeint64\n".encode() + bytes(8)),
                *map(_big_endian, _offsets(kinds)),
                once("\nCONNECTIVITY vtktypeint64\n"),
                *(_big_endian(cells.own) for cells in kinds.values()),
            ]
        else:
            self._mesh.append(once(f"\nCELLS {count} {count + size}\n"))
            for corners, cells in kinds.items():
                self._mesh.append(np.insert(cells.own, 0, corners, axis=1).astype(">i4").tobytes())
        self._mesh.append(once(f"\nCELL_TYPES {count}\n"))
        self._mesh += [types.astype(">i4").tobytes() for types in _types(kinds)]

    def parts(self, data: Mapping[str, Floats]) -> list[bytes]:
        once, total, arrays = self._piece.once, self._piece.total, self._piece.point_data(data)
        parts = [*self._mesh, once(f"\nPOINT_DATA {total}\nFIELD FieldData {len(arrays)}")]
        for name, array in arrays.items():
            kind = "double" if array.dtype.kind == "f" else "unsigned_int"
            if self._is_large and kind != "double":  # The type that all readers of 5.1 know.
                kind, array = "vtktypeint64", array.astype(np.int64)
            line = f"\n{quote(name, safe='()[]+,:')} {_components(array)} {total} {kind}\n"
            parts += [once(line), _big_endian(array)]
        return [*parts, once("\n")]


class Vtu:
    """An unstructured grid. Each array is one compressed block, to which all ranks contribute."""

    def __init__(self, piece: Piece) -> None:
        self._piece, once = piece, piece.once
        kinds = piece.cells()
        count = sum(cells.total for cells in kinds.values())
        cells = {
            "connectivity": [cells.own.ravel() for cells in kinds.values()],
            "offsets": _offsets(kinds),
            "types": _types(kinds),
        }
        if count == 0:  # meshio cannot read a grid with no cell, so it gets one with no corner.
            count, own = 1, int(piece.rank == 0)
            cells["offsets"] = [np.zeros(own, np.int64)]
            cells["types"] = [np.full(own, _POLYGON, np.uint8)]
        self._mesh = [
            once(
                '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
                'byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">'
                f'\n<UnstructuredGrid>\n<Piece NumberOfPoints="{piece.total}" '
                f'NumberOfCells="{count}">\n<Points>\n'
            ),
            *self._arrays({"Points": [in_space(piece.vertices)]}),
            once("</Points>\n<Cells>\n"),
            *self._arrays(cells),
            once("</Cells>\n<PointData>\n"),
        ]

    def parts(self, data: Mapping[str, Floats]) -> list[bytes]:
        arrays = {name: [array] for name, array in self._piece.point_data(data).items()}
        end = self._piece.once("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
        return [*self._mesh, *self._arrays(arrays), end]

    def _arrays(self, arrays: Mapping[str, Sequence[NDArray[Any]]]) -> list[bytes]:
        """An array may have several runs, each of which goes through all ranks."""
        piece = self._piece
        own = [deflate.stretch(_little_endian(run)) for runs in arrays.values() for run in runs]
        table = piece.writers.by_rank([number for _, tally in own for number in tally])
        tallies = table.reshape(len(table), len(own), -1).swapaxes(0, 1)
        parts, first = [], 0
        for name, runs in arrays.items():
            these = slice(first, first := first + len(runs))
            before = after = b""
            if piece.rank == 0:
                opening, closing, whole = deflate.ends(np.concatenate(tallies[these]).tolist())
                blocks = np.array([1, whole.size, whole.size, whole.compressed_size], "<u8")
                shape = f' NumberOfComponents="{runs[0].shape[1]}"' if runs[0].ndim == 2 else ""
                tag = f'{_open_tag(name, runs[0])}{shape} format="binary">\n'
                before = tag.encode() + b64encode(blocks.tobytes()) + opening
                after = closing + b"\n</DataArray>\n"
            parts += [before, *(text for text, _ in own[these]), after]
        return parts


class Vtp:
    """Polygonal data as text. It has no tetrahedra, only their faces."""

    def __init__(self, piece: Piece) -> None:
        self._piece, once = piece, piece.once
        kinds, none = piece.cells(), Cells(np.empty((0, 1), np.int64), 0, 0)
        tags = {tag: kinds.get(n, none) for n, tag in enumerate(("Verts", "Lines", "Polys"), 1)}
        counts = "".join(f' NumberOf{tag}="{cells.total}"' for tag, cells in tags.items())
        self._points = [
            once(
                '<?xml version="1.0"?>\n<VTKFile type="PolyData" version="0.1">\n<PolyData>\n'
                f'<Piece NumberOfPoints="{piece.total}"{counts}>\n'
            ),
            *self._arrays("Points", {"Position": in_space(piece.vertices)}),
        ]
        self._cells = []
        for tag, cells in tags.items():
            arrays = {"connectivity": cells.own.ravel(), "offsets": cells.ends()}
            self._cells += self._arrays(tag, arrays)
        self._cells.append(once("</Piece>\n</PolyData>\n</VTKFile>\n"))

    def parts(self, data: Mapping[str, Floats]) -> list[bytes]:
        values = self._arrays("PointData", self._piece.point_data(data))
        return [*self._points, *values, *self._cells]

    def _arrays(self, tag: str, arrays: Mapping[str, NDArray[Any]]) -> list[bytes]:
        parts, markup = [], f"<{tag}>\n"
        for name, array in arrays.items():
            markup += _open_tag(name, array)
            markup += f' NumberOfComponents="{_components(array)}" format="ascii">'
            numbers = "%r " * array.size % tuple(array.ravel().tolist())
            parts += [self._piece.once(markup), numbers.encode()]
            markup = "</DataArray>\n"
        return [*parts, self._piece.once(f"{markup}</{tag}>\n")]


FORMATS: Mapping[str, Callable[[Piece], Format]] = {"csv": Csv, "vtk": Vtk, "vtu": Vtu, "vtp": Vtp}


def _offsets(kinds: Mapping[int, Cells]) -> list[NDArray[Any]]:
    offsets, start = [], 0
    for corners, cells in kinds.items():
        offsets.append(cells.ends(start))
        start += corners * cells.total
    return offsets


def _types(kinds: Mapping[int, Cells]) -> list[NDArray[Any]]:
    return [np.full(len(cells.own), _CELL_TYPES[n], np.uint8) for n, cells in kinds.items()]


def _components(array: NDArray[Any]) -> int:
    return int(array.shape[1]) if array.ndim == 2 else 1


def _big_endian(array: NDArray[Any]) -> bytes:
    return array.astype(array.dtype.newbyteorder(">"), copy=False).tobytes()


def _little_endian(array: NDArray[Any]) -> bytes:
    return array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()


def _open_tag(name: str, array: NDArray[Any]) -> str:
    escaped = html.escape(name).encode("ascii", "xmlcharrefreplace").decode()
    return f'<DataArray type="{_XML_TYPES[array.dtype.name]}" Name="{escaped}"'

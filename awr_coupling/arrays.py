"""Turns whatever a solver passes into arrays and numbers, or says what is wrong with it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling.errors import UsageError
from awr_coupling.shield import call_shielded, shielded

Floats = NDArray[np.float64]
Ids = NDArray[np.int32]
Marks = NDArray[np.bool_]

_FLOAT = np.dtype(np.float64)
_ID = np.dtype(np.int32)


def as_name(name: object) -> str:
    return name.decode() if isinstance(name, bytes) else str(name)


def as_floats(values: Any, what: str) -> Floats:
    """Return real numbers as an array, without a copy where none is needed."""
    if type(values) is np.ndarray and values.dtype == _FLOAT:
        return values
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise UsageError(f"{what} have masked entries. Fill them, or leave those vertices out.")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "Oc" or array.itemsize > _FLOAT.itemsize:
            array = _converted(array)
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"{what} must be real numbers in rows of one length: {error}") from None
    if array.dtype.kind not in "biuf":
        raise UsageError(f"{what} must be real numbers, but have the type {array.dtype}.")
    return array.astype(np.float64, copy=False)


@shielded
def _converted(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "O":  # Fractions, say. Unlike astype, float() refuses None.
        return np.array([_real(x) for x in array.flat]).reshape(array.shape)
    if array.dtype.kind == "c" and not array.imag.any():  # As from a complex build of PETSc.
        array = array.real
    return array.astype(np.float64) if array.dtype.kind == "f" else array


def _real(value: Any) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.flat[0]
    if isinstance(value, complex | np.complexfloating):
        if value.imag:
            raise ValueError(f"{value} is complex")
        value = value.real
    return float(value)


def as_integers(values: Any, what: str) -> Ids:
    """Return whole numbers, of any type, as vertex ids."""
    if type(values) in (np.ndarray, list, tuple, range):
        try:
            array = np.asarray(values)
        except ValueError:
            return _whole(as_row(values)[0], what)
        if array.dtype.kind in "iu" and ((ids := array.astype(np.int32)) == array).all():
            return ids
    return _whole(values, what)


@shielded
def _whole(values: Any, what: str) -> Ids:
    numbers = as_floats(values, what)
    is_mask = np.asarray(values).dtype.kind == "b" and numbers.size > 0
    if is_mask or not np.all((numbers == np.floor(numbers)) & (np.abs(numbers) < 2**31)):
        raise UsageError(f"{what} must be integers, as set_mesh_vertices() returned them.")
    return numbers.astype(np.int32)


def as_ids(ids: Any, call: str) -> Ids:
    """Return a flat list of vertex ids."""
    if type(ids) is not np.ndarray or ids.dtype != _ID:
        if type(ids) is not np.ndarray and isinstance(ids, (Mapping, bytes)):
            ids = list(ids)  # As in pyprecice: a dict's keys, or small numbers.
        ids = as_integers(ids, f"The vertex ids given to {call}()")
    if ids.ndim != 1:
        if ids.ndim == 0 or ids.size != len(ids):
            raise UsageError(
                f"{call}() needs a flat list of vertex ids, but was given the shape {ids.shape}. "
                + ("Pass ids.ravel()." if ids.ndim else "For one vertex, pass [vertex_id].")
            )
        ids = ids.ravel()
    return ids  # type: ignore[no-any-return]


def as_row(entries: Any) -> list[Any]:
    """Return a table of one position or element, whose entries may be arrays of one number."""
    if isinstance(entries, np.ndarray):
        return [np.ravel(entries) if entries.shape[:1] == (entries.size,) else entries]
    if isinstance(entries, list | tuple):
        entries = [x.reshape(()) if type(x) is np.ndarray and x.size == 1 else x for x in entries]
    return [entries]


def as_values(values: Any, data: str, count: int, components: int) -> Floats:
    """Return the values of a write: one a vertex for scalar data, one row for vector data."""
    shape = (count,) if components == 1 else (count, components)
    if type(values) is np.ndarray and values.dtype is _FLOAT and values.shape == shape:
        return values
    array = as_floats(values, f'The values of "{data}"')
    if array.shape in (shape, (count, components)) or array.size == count == 0:
        return array
    if components == 1 and array.size == count:  # A grid counts row by row, as in `ravel`.
        return array
    advice = "Pass one value for each vertex id."
    if components > 1:
        advice = "Pass one row for each vertex id."
        if array.shape == shape[::-1]:
            advice = "Transpose them."
        elif array.shape == (count * components,):
            advice = f"If they are ordered by vertex, use values.reshape(-1, {components})."
    raise UsageError(
        f'write_data() needs the shape {shape} for "{data}" at {count} vertices, '
        f"but was given {array.shape}. {advice}"
    )


def as_rows(array: NDArray[Any], width: int, what: str, row: str) -> NDArray[Any]:
    """Return a table with `width` columns. `row` says what a row is, for the message."""
    if array.size == 0:
        return array.reshape(0, width)
    if array.ndim != 2 or array.shape[1] != width:
        raise UsageError(
            f"{what} need the shape (N, {width}), one row for each {row}, but have {array.shape}."
        )
    return array


def as_whole(value: Any) -> Any:
    """Return a whole number as an `int`, and anything else as it is."""
    if isinstance(value, np.ndarray | np.number) and value.size == 1:
        value = value.item()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_number(value: Any, what: str) -> float:
    """Return a real number, be it a numpy scalar or a solver's own constant."""
    if type(value) is float:
        return value
    try:
        if isinstance(value, (float, int, np.float32, np.integer)):
            return float(value)
        if isinstance(value, (np.ndarray, np.number, complex)):
            return call_shielded(partial(_real, value))
        if not isinstance(value, (str, bytes)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise UsageError(f"{what} must be one real number, but is {value!r}.")

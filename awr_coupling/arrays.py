"""Turns whatever a solver passes into arrays and numbers, or says what is wrong with it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling.errors import UsageError

Floats = NDArray[np.float64]
Ids = NDArray[np.int32]

_FLOAT = np.dtype(np.float64)
_ID = np.dtype(np.int32)


def as_floats(values: Any, what: str) -> Floats:
    """Return real numbers as an array, without a copy where none is needed."""
    if type(values) is np.ndarray and values.dtype == _FLOAT:
        return values
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise UsageError(f"{what} have masked entries. Fill them, or leave those vertices out.")
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":  # Fractions, say. Unlike astype, float() refuses None.
            array = np.array([float(x) for x in array.flat]).reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{what} must be real numbers in rows of one length: {error}") from None
    if array.dtype.kind not in "biuf":
        raise UsageError(f"{what} must be real numbers, but have the type {array.dtype}.")
    return array.astype(np.float64, copy=False)


def as_integers(values: Any, what: str) -> Ids:
    """Return whole numbers, of any type, as vertex ids."""
    if type(values) is np.ndarray and values.dtype.kind in "iu":
        ids = values.astype(np.int32)
        if (ids == values).all():
            return ids
    numbers = as_floats(values, what)
    is_mask = np.asarray(values).dtype.kind == "b" and numbers.size > 0
    if is_mask or not np.all((numbers == np.floor(numbers)) & (np.abs(numbers) < 2**31)):
        raise UsageError(f"{what} must be integers, as set_mesh_vertices() returned them.")
    return numbers.astype(np.int32)


def as_ids(ids: Any, call: str) -> Ids:
    """Return a flat list of vertex ids."""
    if type(ids) is not np.ndarray or ids.dtype != _ID:
        ids = as_integers(ids, f"The vertex ids given to {call}()")
    if ids.ndim != 1:
        raise UsageError(
            f"{call}() needs a flat list of vertex ids, but was given the shape {ids.shape}. "
            "For one vertex, pass [vertex_id]."
        )
    return ids  # type: ignore[no-any-return]


def as_values(values: Any, data: str, count: int, components: int) -> Floats:
    """Return the values of a write: one a vertex for scalar data, one row for vector data."""
    shape = (count,) if components == 1 else (count, components)
    if type(values) is np.ndarray and values.dtype is _FLOAT and values.shape == shape:
        return values
    array = as_floats(values, f'The values of "{data}"')
    if array.shape in (shape, (count, components)) or array.size == count == 0:
        return array
    if components == 1 and array.size == count and array.squeeze().ndim <= 1:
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


def as_number(value: Any, what: str) -> float:
    """Return a real number, be it a numpy scalar or a solver's own constant."""
    if type(value) is float:
        return value
    try:
        if not isinstance(value, (str, bytes, complex)):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise UsageError(f"{what} must be one real number, but is {value!r}.")

"""Trees of plain values and arrays as bytes, for messages and restart files.

The bytes are the length of a JSON text, that text, and the arrays, each padded to eight bytes.
Unlike a pickle, they hold nothing that is executed.
"""

import json
import math
from typing import Any

import numpy as np

_WORD = 8
_NUMERIC = "biufc"


def encode(tree: Any) -> bytes:
    """Encode numbers, strings, None and numpy arrays, in any nest of dicts, lists and tuples."""
    pieces: list[bytes] = []

    def describe(value: Any) -> Any:
        if type(value) is np.ndarray or isinstance(value, np.number | np.bool_):
            if value.dtype.kind not in _NUMERIC:
                raise TypeError(f"an array of {value.dtype} cannot be stored, only one of numbers")
            pieces.extend((value.tobytes(), bytes(-value.nbytes % _WORD)))
            return {
                "array" if type(value) is np.ndarray else "scalar": [value.dtype.str, value.shape]
            }
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, complex):
            return {"complex": [value.real, value.imag]}
        if isinstance(value, list):
            return [describe(item) for item in value]
        if isinstance(value, tuple):
            return {"tuple": [describe(item) for item in value]}
        if isinstance(value, dict) and all(isinstance(key, str) for key in value):
            return {"dict": {key: describe(item) for key, item in value.items()}}
        keys = " with keys that are not strings" if isinstance(value, dict) else ""
        raise TypeError(f"a {type(value).__name__}{keys} cannot be stored")

    head = json.dumps(describe(tree)).encode()
    head += b" " * (-len(head) % _WORD)
    return b"".join([len(head).to_bytes(_WORD, "little"), head, *pieces])


def decode(content: bytes | memoryview) -> Any:
    """Return the tree that was encoded. Other bytes raise `ValueError`."""
    offset = _WORD + int.from_bytes(content[:_WORD], "little")

    def build(node: Any) -> Any:
        nonlocal offset
        if isinstance(node, list):
            return [build(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((kind, value),) = node.items()
        if kind == "dict":
            return {key: build(item) for key, item in value.items()}
        if kind == "tuple":
            return tuple(build(value))
        if kind == "complex":
            return complex(*value)
        dtype, shape = np.dtype(value[0]), value[1]
        if dtype.kind not in _NUMERIC or min(shape, default=0) < 0:
            raise ValueError(f"an array is described as {value}")
        array = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape)
        offset += array.nbytes + -array.nbytes % _WORD
        return array[()] if kind == "scalar" else array.copy()

    try:
        return build(json.loads(bytes(content[_WORD:offset])))
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError) as error:
        raise ValueError(f"the bytes hold no encoded tree: {error}") from None

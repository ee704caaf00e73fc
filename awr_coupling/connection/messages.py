"""Messages between participants: JSON, then arrays of doubles. Nothing in them is executed."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from awr_coupling._native import Link
from awr_coupling.arrays import Floats


def swap(link: Link, content: Any, arrays: Sequence[Floats] = ()) -> tuple[Any, list[Floats]]:
    """Send the peer a message, and return the one that it sends at the same place."""
    head = json.dumps((content, [array.shape for array in arrays])).encode()
    answer = link.exchange(b"".join([head, b"\n", *(array.tobytes() for array in arrays)]))
    offset = answer.index(b"\n") + 1
    content, shapes = json.loads(answer[:offset])
    received = []
    for shape in shapes:
        array = np.frombuffer(answer, np.float64, math.prod(shape), offset)
        received.append(array.reshape(shape).copy())
        offset += array.nbytes
    return content, received

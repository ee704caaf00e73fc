"""One zlib stream in base64, from stretches that ranks compress and encode without each other.

A stretch refers to nothing before it, and is filled up to a multiple of three bytes with empty
blocks. So stretches can be joined as text, and only the checksum at the end needs them all.
"""

import zlib
from base64 import b64encode
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_EMPTY_BLOCK = b"\x00\x00\x00\xff\xff"
_LAST_BLOCK = b"\x03\x00"
_OPENING = b"\x78\x01" + 2 * _EMPTY_BLOCK
_ADLER_MODULUS = 65521


class Tally(NamedTuple):
    """What the stream's ends must know of a stretch."""

    size: int
    compressed_size: int
    checksum: int


def stretch(content: bytes) -> tuple[bytes, Tally]:
    packed = b""
    if content:
        # Higher levels take several times as long, and gain little on doubles.
        compressor = zlib.compressobj(1, wbits=-zlib.MAX_WBITS)
        packed = compressor.compress(content) + compressor.flush(zlib.Z_SYNC_FLUSH)
        packed += len(packed) % 3 * _EMPTY_BLOCK
    return b64encode(packed), Tally(len(content), len(packed), zlib.adler32(content))


def ends(tallies: Iterable[Sequence[int]]) -> tuple[bytes, bytes, Tally]:
    """Return the text before and after these stretches, and the tally of the whole stream."""
    total, compressed, low, high = 0, 0, 1, 0
    for size, compressed_size, checksum in tallies:
        total, compressed = total + size, compressed + compressed_size
        high = (high + (checksum >> 16) + (low - 1) * size) % _ADLER_MODULUS
        low = (low + (checksum & 0xFFFF) - 1) % _ADLER_MODULUS
    checksum = high << 16 | low
    closing = _LAST_BLOCK + checksum.to_bytes(4, "big")
    whole = Tally(total, len(_OPENING) + compressed + len(closing), checksum)
    return b64encode(_OPENING), b64encode(closing), whole

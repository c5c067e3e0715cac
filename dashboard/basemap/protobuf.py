"""The little of Protocol Buffers' wire format that tiles and glyphs need."""

import numpy as np

_VARINT, _BYTES = 0, 2


def varint(value: int) -> bytes:
    """A whole number, seven bits to a byte."""
    encoded = bytearray()
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*encoded, value])


def varints(values: np.ndarray) -> tuple[bytes, np.ndarray]:
    """Many numbers below 2**35 at once, and the offset at which each begins, with the total length last."""
    shifted = values.astype(np.int64)[:, None] >> np.arange(0, 42, 7)
    used = shifted[:, :-1] > 0
    used[:, 0] = True
    encoded = (shifted[:, :-1] & 0x7F) | np.where(shifted[:, 1:] > 0, 0x80, 0)
    return encoded[used].astype(np.uint8).tobytes(), np.r_[0, np.cumsum(used.sum(axis=1))]


def zigzag(values: np.ndarray) -> np.ndarray:
    """Signed numbers as unsigned ones: 0, -1, 1, -2 become 0, 1, 2, 3."""
    return np.where(values < 0, -2 * values - 1, 2 * values)


def number_field(field: int, value: int) -> bytes:
    return varint(field << 3 | _VARINT) + varint(value)


def bytes_field(field: int, content: bytes) -> bytes:
    return varint(field << 3 | _BYTES) + varint(len(content)) + content

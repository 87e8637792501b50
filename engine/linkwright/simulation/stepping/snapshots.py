"""A simulation's state as bytes. They hold data alone, so reading them runs no code."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from linkwright.errors import InputError

_ARRAY = "/array"  # no part's name holds a slash


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return {_ARRAY: [value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]}


def _revived(table: dict[str, Any]) -> Any:
    if _ARRAY not in table:
        return table
    kind, shape, data = table[_ARRAY]
    return np.frombuffer(base64.b64decode(data), kind).reshape(shape).copy()


def encode(state: dict[str, Any]) -> bytes:
    """Numbers, text, arrays and containers of them, exactly, after a checksum. A tuple becomes a list."""
    text = json.dumps(state, default=_plain, separators=(",", ":")).encode()
    return zlib.crc32(text).to_bytes(4) + text


def decode(data: bytes) -> dict[str, Any]:
    """What `encode` was given."""
    if not isinstance(data, bytes | bytearray) or data[4:5] != b"{" or zlib.crc32(data[4:]).to_bytes(4) != data[:4]:
        raise InputError("the state is damaged, or is not a state. Pass the very bytes that were saved")
    state: dict[str, Any] = json.loads(data[4:], object_hook=_revived)
    return state

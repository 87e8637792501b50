"""Figures as JSON's types."""

import math
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Arrays and tuples as lists, and None for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

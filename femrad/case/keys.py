"""Dotted keys, as TOML writes them."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

_PART = r"""\s*("(?:[^"\\]|\\.)*"|'[^']*'|[^."'\s](?:[^."']*[^."'\s])?)\s*"""


def split(key: str) -> list[str]:
    """The parts of a dotted key. Only a name that holds a dot needs quotes, since shells strip them."""
    if not re.fullmatch(rf"{_PART}(?:\.{_PART})*", key):
        raise ValueError(key)
    return [tomllib.loads(f"k = {p}")["k"] if p[0] in "\"'" else p for p in re.findall(_PART, key)]


def plain(value: Any) -> Any:
    """A deep copy made of the types that TOML has."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, PurePath) else value


def assign(keys: dict[str, Any], parts: list[str], value: Any) -> None:
    """Set a nested key, making tables on the way. None removes it."""
    for depth, part in enumerate(parts[:-1]):
        if depth == 1 and part not in keys:  # a region's name may be typed in another letter case
            alike = [name for name in keys if name.casefold() == part.casefold()]
            part = alike[0] if len(alike) == 1 and parts[0] in ("bodies", "shells", "surfaces") else part
        if not isinstance(keys.get(part), dict):
            if value is None:
                return
            keys[part] = {}
        keys = keys[part]
    if value is None:
        keys.pop(parts[-1], None)
    else:
        keys[parts[-1]] = plain(value)

"""Whether a page can be made, and whether it may replace a file."""

import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from femrad.errors import InputError

PAGE_SIGNATURE = "Viewer of femrad"
"""It differs from the report's, so that neither is ever replaced by the other."""
HOW_TO_INSTALL = 'Install it with `pip install "femrad[html]"`.'


def has_plotly() -> bool:
    return find_spec("plotly") is not None


def check_page(path: Path) -> None:
    if not has_plotly():
        raise InputError(f"html: this needs plotly. {HOW_TO_INSTALL}")
    if os.path.lexists(path) and not _is_page(path):
        raise InputError(
            f"{path}: this is no earlier page of `femrad view`, and would be lost. Choose another name."
        )


def _is_page(path: Path) -> bool:
    if os.path.isfile(path):
        with suppress(OSError), path.open("rb") as file:
            return f'name="generator" content="{PAGE_SIGNATURE}'.encode() in file.read(400)
    return False

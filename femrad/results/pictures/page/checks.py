"""Whether a page can be made, and whether it may replace a file."""

import os
import re
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

from femrad.errors import InputError

PAGE_SIGNATURE = "Viewer of femrad"
"""It differs from the report's, so that neither is ever replaced by the other."""
OLDEST_PLOTLY = (6, 0)
NEEDS_PLOTLY = 'needs plotly {}.{} or later. Install it with `pip install "femrad[html]"`.'.format(
    *OLDEST_PLOTLY
)


def has_plotly() -> bool:
    """Another program may have installed a release that is too old, which counts as none."""
    if find_spec("plotly") is None:
        return False
    try:
        return tuple(map(int, re.findall(r"\d+", version("plotly"))[:2])) >= OLDEST_PLOTLY
    except PackageNotFoundError:
        return False


def check_page(path: Path) -> None:
    if not has_plotly():
        raise InputError(f"html: this {NEEDS_PLOTLY}")
    if os.path.lexists(path) and not _is_page(path):
        raise InputError(
            f"{path}: this is no earlier page of `femrad view`, and would be lost. Choose another name."
        )


def _is_page(path: Path) -> bool:
    if os.path.isfile(path):
        with suppress(OSError), path.open("rb") as file:
            return f'name="generator" content="{PAGE_SIGNATURE}'.encode() in file.read(400)
    return False

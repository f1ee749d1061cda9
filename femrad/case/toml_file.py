"""A case file as editors save it."""

import logging
import re
import tomllib
from pathlib import Path
from typing import Any

from femrad._files import decoded, is_garbled
from femrad.errors import InputError

_MOST_BYTES = 50_000_000
_PATHS = re.compile(r"""\bfile\s*=\s*(?:"[^"\n]*"|\[[^\]']*\])""")
_BACKSLASH = re.compile(r"(\\\\|\\u[0-9a-fA-F]{4})|\\")
_HINTS = (
    ("[\u201c\u201d\u201e\u2018\u2019]", 'Use straight quotes ("), as a word processor does not.'),
    (r"=\s*[-+]?\d+,\d", "Use a decimal point, not a comma."),
    (
        r"^\s*\[.*[^\x00-\x7f]|^\s*\[[^\]]*\w[ *]+[\w*]",
        'Put a name with accents, spaces or stars in quotes: [bodies."étui"].',
    ),
    (r"\\", "Write a path with forward slashes."),
    ("", 'Put text and numbers with units in quotes: "20 °C".'),
)


def read_toml(file: Path) -> dict[str, Any]:
    try:
        with file.open("rb") as opened:
            content = opened.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{file}: {error.strerror}. Name a directory that holds a case.toml; `femrad init` makes one."
        ) from None
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"{file}: a case file may hold {_MOST_BYTES // 10**6} MB. Put its tables in CSV files."
        )
    if is_garbled(content):
        logging.getLogger(__name__).warning(
            "%s is not UTF-8, so its text may be misread. Save it as UTF-8.", file
        )
    text = re.sub(r"\r+\n?", "\n", decoded(content)).rstrip("\x1a")
    # In a Windows path a backslash is a backslash, though TOML would read "\t" as a tab.
    text = _PATHS.sub(lambda paths: _BACKSLASH.sub(lambda each: each[1] or r"\\", paths[0]), text)
    for attempt in dict.fromkeys([text, _forgiving(text)]):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            problem = str(error)
    number = re.search(r"at line (\d+)", problem)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    hint = next(hint for pattern, hint in _HINTS if re.search(pattern, line))
    raise InputError(f"{file}: this is not valid TOML: {problem}. {hint}")


def _forgiving(text: str) -> str:
    """Without the spaces that pasting brings in, and with quotes round accented names in headings."""
    text = text.translate({0xA0: " ", 0x202F: " ", 0x200B: ""})
    name = re.compile(r"(?<=[\[.])[\w\u0300-\u036f-]+(?=[\].])")
    heading = re.compile(r"(?m)^[ \t]*\[[^\]\"'\n,]*\]")
    return heading.sub(
        lambda line: name.sub(lambda part: part[0] if part[0].isascii() else f'"{part[0]}"', line[0]), text
    )

"""Check a case's keys, and word each fault for the person who wrote them."""

from collections.abc import Sequence
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from femrad._wording import dotted
from femrad.case.environment.rules import settle_orbit
from femrad.case.library.materials import with_amended_materials
from femrad.case.quantities.forms import Form
from femrad.case.quantities.table_files import Files
from femrad.case.quantities.units import Quantity
from femrad.case.schema import Keys, Settings
from femrad.errors import InputError, suggestion

_MOST_FAULTS = 5
_MISSING = "this key is required. Add it."
_WANTED = {
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
    "string_type": "text in quotes",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "literal_error": "{expected}",
    "greater_than_equal": "at least {ge}",
    "less_than_equal": "at most {le}",
}


def validated(keys: dict[str, Any], source: str, files: Files) -> Settings:
    try:
        settings = with_amended_materials(Settings.model_validate(keys, context=files))
    except ValidationError as error:
        # A misspelt key comes first, since it explains the key that is then missing.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        lines = [f"{source}: {dotted(*fault['loc'])}: {_explained(fault)}" for fault in faults[:_MOST_FAULTS]]
        raise InputError("\n".join(lines)) from None
    for name, material in settings.materials.items():
        if not material.conductivity:
            raise InputError(f"{source}: {dotted('materials', name, 'conductivity')}: {_MISSING}")
    settle_orbit(settings, source)
    return settings


def _explained(fault: ErrorDetails) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key. {suggestion(str(fault['loc'][-1]), _valid_keys(fault['loc'][:-1]))}"
    if kind == "missing":
        return _MISSING
    if kind == "value_error":
        return str(context["error"])
    wanted = _WANTED[kind].format(**context) if kind in _WANTED else fault["msg"]
    return f"{repr(fault['input'])[:60]} is not allowed here. Give {wanted}."


def _valid_keys(place: Sequence[str | int]) -> list[str]:
    table: Any = Settings
    for part in place:
        table = _within(table, str(part))
    return list(table.model_fields)


def quantity_at(path: Sequence[str]) -> Quantity | None:
    """Return what a key measures, or None if it takes no single number. An unknown key is a ValueError."""
    table: Any = Settings
    forms: list[Any] = []
    for part in path:
        if _is_table(table) and part not in table.model_fields:
            raise ValueError(f"unknown key. {suggestion(part, table.model_fields)}")
        if not _is_table(table) and get_origin(table) is not dict:
            return None
        forms = table.model_fields[part].metadata if _is_table(table) else []
        table = _within(table, part)
    return next((form.quantity for form in (*forms, *get_args(table)) if isinstance(form, Form)), None)


def _is_table(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Keys)


def _within(table: Any, part: str) -> Any:
    """Return the annotation of one entry in a table of keys, or in a dict of names."""
    if not _is_table(table):
        return get_args(table)[1]
    annotation = table.model_fields[part].annotation
    options = get_args(annotation)
    return options[0] if type(None) in options else annotation

"""The forms that values may take, in JSON Schema, for editors. femrad's own checks go further."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from pydantic import PlainValidator

from femrad.case.quantities.units import Quantity

Json: TypeAlias = dict[str, Any]

_WITH_UNIT = {"type": "string", "pattern": "^\\s*[-+\u2212]?[.0-9]"}


@dataclass(frozen=True, eq=False)
class Form:
    """An annotation that reads a value, and describes it. It has a `quantity` if one number in SI will do."""

    read: Callable[..., Any]
    schema: Json
    quantity: Quantity | None = None

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return PlainValidator(self.read).__get_pydantic_core_schema__(Any, handler)

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> Json:
        return dict(self.schema)


def listed(entry: Json, least: int = 0, most: int | None = None) -> Json:
    return {"type": "array", "items": entry, "minItems": least, **({"maxItems": most} if most else {})}


def either(*options: Json, description: str = "") -> Json:
    return {"anyOf": list(options), **({"description": description} if description else {})}


def measured(quantity: Quantity, *overs: str) -> Json:
    """A number, a number with its unit, or a table over any of `overs`."""
    plain: Json = {"type": "number"}
    if quantity.low > -1e300:
        plain["minimum" if quantity.low_allowed else "exclusiveMinimum"] = quantity.low
    if quantity.high < 1e300:
        plain["maximum"] = quantity.high
    column = listed({"type": ["number", "string"]}, 2)
    tables = [_table({over: column, "value": column}, over, "value") for over in overs]
    tables += [_table({"file": {"type": "string"}, "over": {"enum": list(overs)}}, "file")] * bool(overs)
    text = quantity.noun.capitalize() + (f", in {quantity.unit} or with its unit" if quantity.unit else "")
    return either(
        plain, _WITH_UNIT, *tables, description=text + f"; or a table over {' or '.join(overs)}" * bool(overs)
    )


def _table(properties: Json, *required: str) -> Json:
    return {
        "type": "object",
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


def tidied(schema: Any) -> Any:
    """Less what pydantic adds for Python's sake: TOML has no null."""
    if isinstance(schema, list):
        return [tidied(entry) for entry in schema if entry != {"type": "null"}]
    if not isinstance(schema, dict):
        return schema
    noise = [
        key for key, value in schema.items() if (key == "title" and isinstance(value, str)) or value is None
    ]
    schema = {key: tidied(value) for key, value in schema.items() if key not in noise}
    if len(schema.get("anyOf", ())) == 1:
        schema = {**schema.pop("anyOf")[0], **schema}
    return schema

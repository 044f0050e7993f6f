"""Check settings against the schemas in `workflow/schemas` and fill in their defaults."""

import copy
import datetime
import difflib
import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import jsonschema
import yaml

from shapetrend.bundle import ROOT
from shapetrend.errors import InputError

Settings = dict[str, Any]

_TYPE_NAMES = {
    "object": "a mapping of keys to values",
    "array": "a list, as in [a, b]",
    "string": "text (put it in quotes)",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "null": "empty",
}


@functools.cache
def load_schema(name: str) -> Settings:
    """The schema `NAME.schema.yaml`, with the files that it refers to inlined."""

    def inline(node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        target = load_schema(node["$ref"].removesuffix(".schema.yaml")) if "$ref" in node else {}
        return target | {key: inline(value) for key, value in node.items() if key != "$ref"}

    text = (ROOT / "workflow" / "schemas" / f"{name}.schema.yaml").read_text(encoding="utf-8")
    return inline(yaml.safe_load(text))


def complete(name: str, given: Mapping[str, Any], where: str = "") -> Settings:
    """`given` with every default of schema `name`. Raises InputError with all its mistakes at once."""
    schema = load_schema(name)
    settings = _with_defaults(schema, given)
    errors = jsonschema.Draft202012Validator(schema).iter_errors(settings)
    problems = [f"{where}: {text}" if where else text for error in errors for text in _explain(error)]
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return settings


def _with_defaults(schema: Settings, value: Any) -> Any:
    types = _listed(schema.get("type", []))
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if value is True and "object" in types:  # `test: true` asks for the defaults
        value = {}
    if isinstance(value, str) and "string" not in types and {"integer", "number"} & set(types):
        return _as_number(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)  # .nan would pass every range check
    if isinstance(value, float) and value.is_integer() and "integer" in types:
        return int(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, str) and types == ["array"]:  # `metrics: l2` means [l2]
        value = [value]
    if isinstance(value, list | tuple):
        return [_with_defaults(schema.get("items", {}), item) for item in value]
    if not isinstance(value, Mapping):
        return value
    known = schema.get("properties", {})
    other = schema.get("additionalProperties")
    defaults = {key: copy.deepcopy(sub["default"]) for key, sub in known.items() if "default" in sub}
    return {
        str(key): _with_defaults(known.get(key, other if isinstance(other, dict) else {}), item)
        for key, item in (defaults | dict(value)).items()
    }


def _as_number(text: str) -> Any:
    """Numbers nested in `--config` arrive as text, and YAML reads 1e-6 as text."""
    try:
        number = float(text)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(number) if number.is_integer() else number


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def nearest(word: object, choices: list[str]) -> str:
    """A sentence that suggests the choice most like `word`."""
    close = difflib.get_close_matches(str(word).lower(), choices, n=1, cutoff=0.5)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(choices)}."


def _explain(error: jsonschema.ValidationError) -> Iterator[str]:
    path = [str(part) for part in error.absolute_path]
    key, value = ".".join(path) or "the config", error.instance
    schema: Any = error.schema
    allowed: Any = error.validator_value
    if error.validator == "additionalProperties":
        known = list(schema.get("properties", {}))
        for extra in value:
            if extra not in known:
                yield f"unknown key '{'.'.join([*path, extra])}'. {nearest(extra, known)}"
    elif error.validator == "required":
        yield from (f"'{'.'.join([*path, name])}' is missing. Add it." for name in allowed if name not in value)
    elif error.validator == "enum":
        yield f"'{key}' cannot be {value!r}. {nearest(value, [str(choice) for choice in allowed])}"
    elif "expected" in schema:
        yield f"'{key}' cannot be {value!r}. It must be {schema['expected']}."
    elif error.validator == "type":
        wanted = " or ".join(_TYPE_NAMES[name] for name in _listed(allowed))
        yield f"'{key}' is {'empty' if value is None else repr(value)}. It must be {wanted}."
    else:
        yield f"'{key}': {error.message}."

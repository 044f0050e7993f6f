"""Write the tables of configuration.md from the classes in `shapetrend.settings`: python docs/key_tables.py

A table lies between `<!-- keys: PREFIX ... -->` and `<!-- end -->`. Each key goes to its longest prefix.
"""

import re
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from shapetrend.settings.descriptions import descriptions
from shapetrend.settings.parsing import members
from shapetrend.settings.top_level import Config

PAGE = Path(__file__).with_name("configuration.md")
TABLE = re.compile(r"(<!-- keys:(.*?) -->\n).*?(?=<!-- end -->)", re.DOTALL)


def renewed(page: str) -> str:
    tables: dict[str, list[str]] = {prefixes: [] for _, prefixes in TABLE.findall(page)}
    homes = {prefix: table for prefixes, table in tables.items() for prefix in prefixes.split() or [""]}
    for key, default, meaning in keys(Config, ""):
        home = max((prefix for prefix in homes if key.startswith(prefix)), key=len)
        homes[home].append(f"| `{key.removeprefix('studies.')}` | {default} | {meaning} |\n")
    head = "\n| Key | Default | Meaning |\n|---|---|---|\n"
    return TABLE.sub(lambda found: found[1] + head + "".join(tables[found[2]]) + "\n", page)


def keys(block: type, prefix: str) -> Iterator[tuple[str, str, str]]:
    """The dotted name, the default and the meaning of every key."""
    for field in fields(block):
        first, *others = members(field.type)
        if inner := next(filter(is_dataclass, (first, *get_args(first))), None):
            yield from keys(inner, f"{prefix}{field.name}.")
            continue
        choices = get_args(first) if get_origin(first) is Literal and not others else ()
        one_of = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
        default = (
            "required" if field.default is MISSING else "" if field.default is None else f"`{yaml(field.default)}`"
        )
        yield prefix + field.name, default, descriptions(block)[field.name].meaning + one_of


def yaml(value: Any) -> str:
    if isinstance(value, tuple):
        items = list(map(yaml, value))
        return f"[{', '.join([*items[:2], '…', items[-1]] if len(items) > 8 else items)}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")

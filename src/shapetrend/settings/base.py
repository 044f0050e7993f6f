"""What a block of settings is. A key is one field, and the text below it is its description:

draws: int = key(1000, minimum=20)
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, ClassVar, Literal, NoReturn, Self, TypeVar, dataclass_transform

from shapetrend.errors import InputError
from shapetrend.settings.parsing import Limits, limits_of, parse

REQUIRED: Any = MISSING
Value = TypeVar("Value")
Relocate = Callable[[tuple[str, ...], str, bool], str]  # from the keys, the path, and whether it is a pattern


def key(default: Value, **limits: Any) -> Value:
    """A field with the `Limits` that its type cannot state."""
    return field(default=default, metadata={"limits": Limits(**limits)})


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Settings:
    """Subclasses are frozen dataclasses. Lists are tuples, and a key without a value is None."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    @classmethod
    def of(cls, given: "Self | Mapping[str, Any]", where: str = "") -> Self:
        """Check what a user gave, and fill in the defaults. Raises InputError with all mistakes at once."""
        try:
            return parse(cls, given, ())
        except InputError as error:
            raise InputError(*(f"{where}: {text}" if where else text for text in error.problems)) from None

    def plain(self) -> dict[str, Any]:
        """The inverse of `of`: dictionaries and lists, as a config or JSON holds them."""
        found: dict[str, Any] = {}
        for one in fields(self):
            value = getattr(self, one.name)
            if isinstance(value, _Withheld):
                continue
            if value == limits_of(one).null:
                found[one.name] = None
            elif value is not None:
                found[one.name] = _plain(value)
        return found

    def stored(self) -> dict[str, Any]:
        """`plain`, with the names of files but not their folders: results get moved and mailed."""
        return self.relocated(lambda _, path, __: "~" if path == str(Path.home()) else Path(path).name).plain()

    def relocated(self, change: Relocate, keys: tuple[str, ...] = ()) -> Self:
        """A copy with every path passed through `change`."""
        changed: dict[str, Any] = {}
        for one in fields(self):
            value, here = getattr(self, one.name), (*keys, one.name)
            if isinstance(value, Settings):
                changed[one.name] = value.relocated(change, here)
            elif isinstance(value, dict) and all(isinstance(block, Settings) for block in value.values()):
                changed[one.name] = {name: block.relocated(change, (*here, name)) for name, block in value.items()}
            elif isinstance(value, str) and (kind := limits_of(one).path):
                changed[one.name] = change(here, value, kind == "pattern")
        return replace(self, **changed)

    def only(self, *names: str) -> Self:
        """A copy in which any use of another key fails, where a default would pass for the user's choice."""
        return replace(self, **{one.name: _Withheld(one.name) for one in fields(self) if one.name not in names})


def enabled(block: Value | Literal[False] | None) -> Value:
    """A block that can be turned off, for the step that needs it."""
    if block is None or block is False:
        raise InputError("This step is turned off. Give its settings in the config.")
    return block


def anchored(path: str, folder: str | Path, pattern: bool) -> str:
    """The path as seen from `folder`."""
    path = os.path.expanduser(path)  # noqa: PTH111 (Path raises on an unknown user)
    return os.path.normpath(Path(as_pattern(folder) if pattern else folder, path))


def as_pattern(folder: str | Path) -> str:
    """A folder whose braces are no fields."""
    return str(folder).replace("{", "{{").replace("}", "}}")


class _Withheld:
    def __init__(self, name: str) -> None:
        self._name = name

    def _refuse(self, *_: Any) -> NoReturn:
        raise AttributeError(f"the setting '{self._name}' is used, but the rule's params do not name it")

    __getattr__ = __bool__ = __eq__ = __iter__ = __str__ = _refuse


def _plain(value: Any) -> Any:
    if isinstance(value, Settings):
        return value.plain()
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, tuple) else value

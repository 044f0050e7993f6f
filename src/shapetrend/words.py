"""Names and numbers as people read them."""

import re
from collections.abc import Collection, Iterable


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest(word: object, choices: list[str]) -> str:
    """A sentence that suggests the choice most like `word`."""
    import difflib

    close = difflib.get_close_matches(str(word).lower(), choices, n=1, cutoff=0.5)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(choices)}."


def natural_key(name: str) -> tuple[list[object], str]:
    """Sorts rat2 before rat10."""
    parts = re.split("([0-9]{1,30})", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def quoted_list(names: Iterable[object], most: int = 5) -> str:
    """Quote the first few names for a message, and count the rest."""
    quoted = [f"'{name}'" for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def spelt_as_in(labels: Collection[str], name: str) -> str:
    """The name, or else the one label that is the same number: 2 stands for '2.0'."""
    if name in labels or (number := _number(name)) is None:
        return name
    same = [label for label in labels if _number(label) == number]
    return same[0] if len(same) == 1 else name


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None

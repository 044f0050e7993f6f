"""Write users' names into tables and file names, where they must stay plain text."""

import contextlib
import functools
import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd

NAME_COLUMNS = ("subject", "group", "group_a", "group_b", "landmark", "specimen", "file", "study", "term")
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def guard(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def unguard(cell: Any) -> Any:
    """The inverse of `guard`."""
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and guard(cell[1:]) == cell else cell


def write_csv(frame: "pd.DataFrame", target: str | Path | TextIO) -> None:
    """Write the columns, without the index, as UTF-8 with every digit and no live formula."""
    if isinstance(target, str | Path):
        Path(target).parent.mkdir(parents=True, exist_ok=True)
    frame = _map_text(frame, functools.lru_cache(None, typed=True)(guard))
    for place, dtype in enumerate(frame.dtypes):
        if dtype == "float64":  # Python prints the same digits in half of NumPy's time
            frame.isetitem(place, frame.iloc[:, place].astype(object))
    frame.to_csv(target, index=False, encoding="utf-8", lineterminator="\n")


def read_csv(path: str | Path, text: Iterable[str] = ()) -> "pd.DataFrame":
    """Read back what `write_csv` wrote. `NAME_COLUMNS` and the columns in `text` stay text, like 007 and NA."""
    import pandas as pd

    names = {*NAME_COLUMNS, *text}
    frame = _map_text(pd.read_csv(path, dtype=str, na_filter=False), unguard)
    return frame.apply(lambda column: column if column.name in names else _typed(column)) if len(frame) else frame


def file_names(names: Iterable[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """A recognisable file stem for each name, safe on every system and distinct in any letter case.

    Each part of a name is shortened on its own, so that a long one does not push the others out.
    """
    stems = {name: _stem(name) for name in names}
    uses = Counter(stem.casefold() for stem in stems.values())
    # Stems have no double hyphen, so a tagged one cannot meet another name's.
    return {name: stem if uses[stem.casefold()] == 1 else f"{stem}--{_tag(name)}" for name, stem in stems.items()}


def _stem(name: tuple[str, ...]) -> str:
    parts = [unicodedata.normalize("NFKC", part).encode()[:80].decode(errors="ignore")[:40] for part in name]
    stem = re.sub(r"[^\w-]+|--+", "_", " ".join(parts)).strip("_-") or "unnamed"
    return f"{stem}_" if _WINDOWS_DEVICE.fullmatch(stem) else stem


def _tag(name: tuple[str, ...]) -> str:
    return hashlib.sha256(" ".join(name).encode()).hexdigest()[:8]


def _typed(column: "pd.Series") -> "pd.Series":
    """Flags or numbers where every cell is one. Python converts them, since older pandas loses the last digit."""
    if column.isin(["True", "False"]).all():
        return column == "True"
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return column.replace("", "nan").map(kind)
    return column


def _map_text(frame: "pd.DataFrame", change: Callable[[Any], Any]) -> "pd.DataFrame":
    frame = frame.rename(columns=change)
    for place, dtype in enumerate(frame.dtypes):
        if dtype.kind in "OU" and len(frame):
            frame.isetitem(place, frame.iloc[:, place].map(change))
    return frame

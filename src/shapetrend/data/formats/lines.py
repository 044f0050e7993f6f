"""Lines of a text file that can name their own place in an error."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array
from shapetrend.errors import InputError

NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "?", ".", "-"})
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+\.[0-9]+")


class Line(NamedTuple):
    path: Path
    position: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.position}: {cause}. Correct the line, or export the file again.")

    def number(self, word: str) -> float:
        """A finite number with either decimal mark, or NaN for a mark of absence."""
        try:
            value = float(word.replace(",", ".").replace("−", "-").replace("_", "?"))
        except ValueError:
            value = math.nan if word.lower() in NO_VALUE else math.inf
        if math.isinf(value):
            raise self.error(f"'{word[:40]}' is not a number")
        return value

    def whole(self, word: str) -> int:
        if not re.fullmatch("[0-9]{1,9}", word):
            raise self.error(f"'{word[:40]}' is not a count")
        return int(word)

    def words(self) -> list[str]:
        """Commas part the words only where they cannot be decimal marks, or mark thousands as in 1,140.5."""
        words = self.text.split()
        if "," not in self.text:
            return words
        if sum("." in word for word in words) > 1 and all(_THOUSANDS.fullmatch(word) for word in words if "," in word):
            return [word.replace(",", "") for word in words]
        if len(words) == 1 or "." in self.text or ", " in self.text:
            return self.text.replace(",", " ").split()
        return words


def is_number(word: str) -> bool:
    """With either decimal mark, or a mark of absence."""
    return bool(re.fullmatch(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", word)) or word.lower() in NO_VALUE


def split_lines(path: Path, text: str, comments: str = "") -> list[Line]:
    """The trimmed lines that are neither blank nor start with one of the characters in `comments`."""
    stripped = enumerate(map(str.strip, re.split(r"\r\n|\r|\n", text)), start=1)
    return [Line(path, position, line) for position, line in stripped if line and line[0] not in comments]


def read_points(lines: Sequence[Line], axes: int | None = None) -> Array:
    """A point a line, each with `axes` coordinates, or with the two or three of the first line."""
    rows = [[line.number(word) for word in line.words()] for line in lines]
    axes = axes or (3 if rows and len(rows[0]) > 2 else 2)
    for line, row in zip(lines, rows, strict=True):
        if len(row) != axes:
            raise line.error(f"expected a point of {axes} coordinates, found {len(row)}")
    return np.array(rows, dtype=float).reshape(-1, axes)

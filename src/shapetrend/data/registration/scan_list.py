"""The scans that are registered together."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shapetrend.arrays import Flags, Indices
from shapetrend.data.checks.schedule import without_folders
from shapetrend.words import quoted_list


@dataclass(frozen=True)
class ScanList:
    paths: list[Path]
    names: list[str]
    """As messages give them. They hold no folder of the user's, since warnings are stored."""
    is_left: Flags | None = None
    """If a column says so."""

    @classmethod
    def of(cls, paths: list[Path], is_left: Flags | None = None) -> "ScanList":
        return cls(paths, without_folders(str(path.absolute()) for path in paths), is_left)

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, some: Indices) -> "ScanList":
        is_left = None if self.is_left is None else self.is_left[some]
        return ScanList([self.paths[one] for one in some], [self.names[one] for one in some], is_left)

    @property
    def to_reflect(self) -> Flags:
        return np.zeros(len(self), bool) if self.is_left is None else self.is_left

    def with_name(self, number: int, message: str) -> str:
        """A message with a scan's name in place of its path."""
        return message.replace(str(self.paths[number]), self.names[number])

    def quoted(self, flags: Flags) -> str:
        return quoted_list(self.names[one] for one in np.flatnonzero(flags))

"""Collect what is wrong with the data, so that one run reports all of it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from shapetrend.errors import InputError
from shapetrend.words import quoted_list

MOST_SHOWN = 30
EXAMPLES = 5  # the observations that one message names
_ABOUT_A_FILE = re.compile(r"(?s)(.*?\.\w+)([:, ].*)")
_PARTICULARS = re.compile(r"(?:(?:'[^']*'|\d[\d.]*)(?:, ?| and (?=[\d'])| more)*)+")


@dataclass
class Findings:
    """Problems stop the study. Warnings go into its report."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    """The paths by which the user knows our scratch folders."""

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an InputError, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def check(self) -> None:
        """Raise the problems found so far, if there are any."""
        for scratch, known in self.aliases.items():
            self.problems = [problem.replace(scratch, known) for problem in self.problems]
        if self.problems:
            raise InputError(*shortened(_told_once(self.problems)))


def _told_once(problems: list[str]) -> list[str]:
    """Where many files have a problem that differs only in its names and numbers, the first one speaks for all."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for problem in dict.fromkeys(problems):
        match = _ABOUT_A_FILE.fullmatch(problem)
        file, kind = (match[1], _PARTICULARS.sub("#", match[2])) if match else ("", problem)
        kinds.setdefault(kind, {}).setdefault(file, []).append(problem)
    told: dict[str, str] = {}
    for files in kinds.values():
        if len(files) > EXAMPLES:
            first, *others = files
            names = quoted_list([Path(file).name for file in others], MOST_SHOWN)
            told |= {problem: "" for own in files.values() for problem in own}
            told[files[first][0]] = f"{files[first][0]} The same goes for {len(others):,} more files: {names}."
    return [text for problem in problems if (text := told.get(problem, problem))]


def shortened(messages: list[str]) -> list[str]:
    """The distinct messages, without the middle of a long list: one fault can recur in every file."""
    distinct = list(dict.fromkeys(messages))
    if len(distinct) <= MOST_SHOWN:
        return distinct
    return [*distinct[: MOST_SHOWN - 6], f"({len(distinct) - MOST_SHOWN + 1} more are not shown.)", *distinct[-5:]]


def examples(shown: list[str], total: int) -> str:
    """Join descriptions that carry their own quotes, and count the rest."""
    return "; ".join(shown) + (f"; and {total - len(shown):,} more" if total > len(shown) else "")

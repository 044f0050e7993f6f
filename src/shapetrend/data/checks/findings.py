"""Collect what is wrong with the data, so that one run reports all of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from shapetrend.errors import InputError

MOST_SHOWN = 30
EXAMPLES = 5  # the observations that one message names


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
            raise InputError(*shortened(self.problems))


def shortened(messages: list[str]) -> list[str]:
    """The distinct messages, without the middle of a long list: one fault can recur in every file."""
    distinct = list(dict.fromkeys(messages))
    if len(distinct) <= MOST_SHOWN:
        return distinct
    return [*distinct[: MOST_SHOWN - 6], f"({len(distinct) - MOST_SHOWN + 1} more are not shown.)", *distinct[-5:]]


def examples(shown: list[str], total: int) -> str:
    """Join descriptions that carry their own quotes, and count the rest."""
    return "; ".join(shown) + (f"; and {total - len(shown):,} more" if total > len(shown) else "")

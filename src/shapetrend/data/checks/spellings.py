"""Subjects, groups and levels of a covariate that are probably one, spelt in two ways."""

import itertools
import re
from collections.abc import Iterator

import pandas as pd

from shapetrend.data.checks.schedule import Schedule
from shapetrend.words import quoted_list

_MOST_LEVELS = 30  # a column with more holds names or notes, which may well differ by a letter
_RARE = 0.25  # a typing slip is at most this frequent, compared with the word that was meant
_SHORTEST_WORD = 4  # letters; shorter ones are codes, such as the blood groups A and AB
_SHORTEST_REPLACED = 6  # shorter words, such as east and last, often differ by one letter
_HETEROZYGOTE = re.compile(r"([A-Z])(?!\1)(?i:\1)")  # Aa, beside which AA and aa differ by more than spelling


def name_spellings(schedule: Schedule) -> list[str]:
    """A warning for each set of such names, with a row for each but the commonest."""
    columns = [("subjects", schedule.visits["subject"]), ("groups", schedule.visits["group"])]
    columns += [(f"levels of '{name}'", cells) for name, cells in schedule.covariates.items() if _has_levels(cells)]
    warnings = []
    for what, cells in columns:
        counts = cells[cells != ""].value_counts()
        for usual, *others in _lookalikes(counts, words=what != "subjects"):
            rows = "; ".join(f"'{name}' is in {schedule.locate(int((cells == name).argmax()))}" for name in others)
            names = quoted_list(sorted([usual, *others]))
            warnings.append(f"{names} count as different {what}: {rows}. If they are one, spell them alike.")
    return warnings


def _has_levels(cells: pd.Series) -> bool:
    levels = pd.Series(cells[cells != ""].unique())
    is_text = pd.to_numeric(levels, errors="coerce").isna().any()
    return is_text and not any(map(_HETEROZYGOTE.fullmatch, levels))


def _lookalikes(counts: pd.Series, words: bool) -> Iterator[list[str]]:
    """Names that differ as spreadsheets make them differ, or `words` as typing does. The commonest comes first."""
    spellings: dict[str, list[str]] = {}
    for name in counts.index:
        key = re.sub(r"^0*([0-9]+)(\.0+)?$", r"\1", " ".join(name.casefold().split()))
        key = re.sub(r"(?<=[a-z_ -])0+(?=[0-9]+$)", "", key)
        if words:
            key = re.sub(r"(?<=[^\W\d_])[ _.-](?=[^\W_])", "", key)
        spellings.setdefault(key, []).append(name)
    yield from (names for names in spellings.values() if len(names) > 1)
    if words and len(spellings) <= _MOST_LEVELS:
        for usual, rare in itertools.combinations([names[0] for names in spellings.values()], 2):
            mistyped = counts[rare] <= _RARE * counts[usual] and _is_mistyped(usual.casefold(), rare.casefold())
            if mistyped or _is_initial(usual, rare) or _is_initial(rare, usual):
                yield [usual, rare]


def _is_initial(letter: str, word: str) -> bool:
    return len(word) >= _SHORTEST_WORD and word.isalpha() and letter.casefold() == word[0].casefold()


def _is_mistyped(word: str, typed: str) -> bool:
    """A letter was dropped, added, replaced or exchanged with the next. Another last letter may well number a level."""
    if len(word) < _SHORTEST_WORD or not (word + typed).isalpha():
        return False
    short, long = sorted((word, typed), key=len)
    if long.startswith(short):
        return long in (short + "s", short + short[-1]) and long[-2:] != "ii"  # a plural or a doubled letter
    if (
        len(word) == len(typed) >= _SHORTEST_REPLACED
        and word[-1] == typed[-1]
        and sum(map(str.__ne__, word, typed)) == 1
    ):
        return True
    exchanged = {word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1)}
    return typed in exchanged or typed in _less_a_letter(word) or word in _less_a_letter(typed)


def _less_a_letter(word: str) -> set[str]:
    return {word[:at] + word[at + 1 :] for at in range(1, len(word))}

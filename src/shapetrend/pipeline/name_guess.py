"""Guess a pattern for `data.names` from the names themselves. `init` shows what it gives, for the user to check."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from shapetrend.data.assembly.names import DATE, NamePattern
from shapetrend.data.checks.named_sides import LEFT, RIGHT
from shapetrend.data.tables.labels import without_ending

MOST_GROUPS = 20
_UNITS = {
    "days": "d|days?|dpf|dph|dpi|dap|das|pnd",
    "weeks": "w|wks?|weeks?",
    "months": "mo|months?",
    "years": "y|yrs?|years?",
    "hours": "h|hrs?|hours?|hpf",
    "minutes": "min",
    "": "t|v|tp|time|timepoint|visit|age|stage|instar|frame|ses|session|wave",
}
_TIME_WORD = "|".join(_UNITS.values())
_NUMBER = r"\d+(?:\.\d+)?"
_COMPACT_DATE = r"(?:19|20)\d\d[01]\d[0-3]\d"
_REPLICATE = r"r|rep|replicate|repeat|trial|take|run|photo|img"
# A date, and a time with its word, stay in one piece.
_WORD = rf"{DATE}|(?:{_TIME_WORD})[-_ ]?{_NUMBER}(?![^\W_])|{_NUMBER}(?:{_TIME_WORD})(?![^\W_])"
_CUTS = (rf"{_WORD}|[^\W_]+", rf"{_WORD}|[^\s/_]+", rf"{_WORD}|[^/_]+", r"[^/]+")
_GLUED = r"[^\W\d_]+\d+"  # R12D7


@dataclass(frozen=True)
class Guess:
    pattern: str
    time_unit: str = ""

    @property
    def fields(self) -> list[str]:
        return NamePattern(self.pattern).fields


@dataclass
class _Part:
    """What the names have at one place, and the `text` that stands for it in the pattern."""

    cells: Sequence[str]
    text: str = ""

    @property
    def levels(self) -> int:
        return len(set(self.cells))

    def number_between(self) -> tuple[str, str] | None:
        """The words before and after a number, if they are the same in all names."""
        matches = [re.fullmatch(rf"(\D*)(?:{DATE}|{_NUMBER})(\D*)", cell) for cell in self.cells]
        around = {(match[1].lower(), match[2].lower()) if match else None for match in matches}
        return around.pop() if len(around) == 1 else None


def guess_pattern(names: Sequence[str], known: Collection[str] = ()) -> Guess | None:
    """None if the names hold no more than a subject. The `known` roles have a column already."""
    stems = [without_ending(re.sub(r"[/\\]+", "/", name)) for name in names]
    while all("/" in stem for stem in stems) and len({stem.partition("/")[0] for stem in stems}) == 1:
        stems = [stem.partition("/")[2] for stem in stems]
    guesses = [_assigned(parts, known) for cut in _CUTS if (parts := _cut(stems, cut))]
    if parts := _cut(stems, _GLUED):
        guesses.append(_assigned(parts, known))
    if "time" not in known:
        guesses.append(_by_last_time([stem.rpartition("/")[2] for stem in stems]))
    if "side" not in known:
        guesses.append(_by_last_side(stems))
    fitting = [guess for guess in guesses if guess and len(guess.fields) > 1 and _fits(guess, names)]
    return max(fitting, key=lambda guess: "time" in guess.fields, default=None)


def _fits(guess: Guess, names: Sequence[str]) -> bool:
    pattern = NamePattern(guess.pattern)
    return all(len(pattern.readings(name)) == 1 for name in names)


def _cut(stems: list[str], word: str) -> list[_Part] | None:
    """The words and what lies between them, if all names have as many."""
    pieces = [re.split(f"({word})", stem, flags=re.IGNORECASE) for stem in stems]
    if len({tuple(own[::2]) for own in pieces}) > 1:
        return None
    parts = [_Part(cells) for cells in zip(*pieces, strict=True)]
    for part in parts:
        if len({cell.lower() for cell in part.cells}) == 1:
            part.text = re.sub("[{}]", "*", part.cells[0])
    return [part for part in parts if part.cells[0]]


def _assigned(parts: list[_Part], known: Collection[str]) -> Guess | None:
    free = [part for part in parts if not part.text]
    for part in free:
        if len(free) > 1 and "side" not in known and _are_sides({cell.lower() for cell in part.cells}):
            part.text = "{side}"
            break
    for part in free[2:]:
        if (around := part.number_between()) and re.fullmatch(_REPLICATE, around[0]):
            part.text = "{replicate}"
            break
    free = [part for part in free if not part.text]
    unit = ""
    if "time" not in known and (time := _time(free)):
        before, after = time.number_between() or ("", "")
        time.text = f"{before}{{time}}{after}"
        unit = _unit(before + after) or ""
        free = [part for part in free if part is not time]
        if others := [part for part in free if part.levels < len(part.cells)]:
            for part in free:
                if part.levels == len(part.cells):  # such as the camera's counter
                    part.text = "*"
            free = others
    if not free:
        return None
    _name_subject_and_rest(free, "group" not in known)
    return Guess("".join(part.text for part in parts), unit)


def _unit(word: str) -> str | None:
    """None for a word that does not speak of time."""
    return next((unit for unit, words in _UNITS.items() if re.fullmatch(words, word.strip("-_ "))), None)


def _time(free: list[_Part]) -> _Part | None:
    """A date or a number with a word of time, or else a last number that numbered subjects share."""
    count = len(free[0].cells) if free else 0
    ranked = []
    for place, part in enumerate(free):
        if len(free) < 2 or not (around := part.number_between()):
            continue
        others = [other for other in free if other is not part]
        subjects = len(set(zip(*(other.cells for other in others if other.levels < count), strict=True)))
        word = "".join(around).strip("-_ ")
        if all(re.fullmatch(f"{DATE}|{_COMPACT_DATE}", cell) for cell in part.cells):
            ranked.append((2, place))
        elif _unit(word) is not None and (len(word) > 1 or (place and 0 < subjects < count)):
            ranked.append((2 if len(word) > 1 else 1, place))
        elif not word and part is free[-1] and 3 <= subjects <= count / 2 and 2 * part.levels <= count:
            numbered = any(re.search(r"\d", other.cells[0]) for other in others)
            padded = any(re.match(r"0\d{3}", cell) for cell in part.cells)
            if (numbered or subjects > part.levels) and not padded:
                ranked.append((0, place))
    return free[max(ranked)[1]] if ranked else None


def _name_subject_and_rest(free: list[_Part], wants_group: bool) -> None:
    """A part that varies within the subject's own part belongs to its name too, so that no two are merged."""
    numbered = [part for part in free if all(re.search(r"\d", cell) for cell in part.cells)]
    subject = max(reversed(numbered or free), key=lambda part: part.levels)
    subject.text = "{subject}"
    subjects = len(set(zip(*(part.cells for part in free), strict=True)))
    for number, part in enumerate(free, start=1):
        if part is subject:
            continue
        name = f"part{number}"
        if wants_group and part.levels <= min(MOST_GROUPS, subjects / 2):
            name, wants_group = "group", False
        elif (around := part.number_between()) and re.fullmatch("[a-z]{3,}", around[0]) and _unit(around[0]) is None:
            name = around[0] if around[0] not in ("group", "subject", "side", "specimen") else name
        shared = len(set(zip(part.cells, subject.cells, strict=True))) > subject.levels
        part.text = f"{{{name}+subject}}" if shared else f"{{{name}}}"


def _by_last_side(stems: list[str]) -> Guess | None:
    """For names of unlike build that all end in a side."""
    ends = {re.sub(r".*(?=[-_ .])", "", stem.lower()) for stem in stems}
    if len({end[:1] for end in ends}) > 1 or not _are_sides({end[1:] for end in ends}):
        return None
    return Guess(f"{{subject}}{ends.pop()[0]}{{side}}")


def _are_sides(words: set[str]) -> bool:
    return words <= {*LEFT, *RIGHT} and not words.isdisjoint(LEFT) and not words.isdisjoint(RIGHT)


def _by_last_time(stems: list[str]) -> Guess | None:
    """For names of unlike build that all end in a date, or in a time with its word."""
    ending = rf"(?i).+?([-_ .])(?:{DATE}|{_COMPACT_DATE}|((?:{_TIME_WORD})[-_ ]?){_NUMBER}|{_NUMBER}({_TIME_WORD}))"
    matches = [re.fullmatch(ending, stem.lower()) for stem in stems]
    forms = {match and match.groups("") for match in matches}
    if len(forms) > 1 or not (form := forms.pop()):
        return None
    mark, before, after = form
    return Guess(f"{{subject}}{mark}{before}{{time}}{after}", _unit(before + after) or "")

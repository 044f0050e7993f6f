"""Read labels from the specimens' names, by a pattern such as `{group}_{subject}_day{time}`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.named_sides import LEFT, RIGHT
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.headers import find_roles, no_column
from shapetrend.data.tables.labels import Labels, merged, without_ending, words_first
from shapetrend.settings.data import DataSettings
from shapetrend.words import quoted_list

DATE = r"\d{4}-\d\d-\d\d"
_TIME = rf"(?<!\d)({DATE}|(?:(?<![^/_ ])-)?\d+(?:[.,]\d+)?)(?!\d)"
_SIDE = f"({'|'.join(LEFT + RIGHT)})"
_FIELD = re.compile(r"\{([^{}]*)\}")
_ROLES = ("subject", "group", "time", "side", "cluster")


class NamePattern:
    """`{a}` is a field, and `*` any text. `{a+b}` goes to both fields, and a field that recurs joins its parts."""

    def __init__(self, text: str, stages: Sequence[object] = ()) -> None:
        self.text = text
        pieces = _FIELD.split(text.replace("\\", "/"))
        self._literals = pieces[::2]
        self._slots = [[_field_name(name) for name in slot.split("+")] for slot in pieces[1::2]]
        self.fields = list(dict.fromkeys(name for slot in self._slots for name in slot))
        self._depth = "".join(self._literals).count("/") + 1
        # A time is a stage, number or date if it can be, and a side one of its words, which settles where they start.
        forms: tuple[dict[str, str], ...] = ({"time": _TIME, "side": _SIDE}, {"side": _SIDE}, {})
        if stages:
            forms = (
                {"time": rf"(?<!\d)({'|'.join(re.escape(str(stage)) for stage in stages)})(?!\d)", "side": _SIDE},
                *forms,
            )
        self._expressions = [(self._expression(own, "?"), self._expression(own, "")) for own in forms]

    def readings(self, name: str) -> list[dict[str, str]]:
        """None if the name does not fit, and two if it can be cut in more than one way."""
        name = "/".join(re.split(r"[/\\]+", name)[-self._depth :])
        for spelling in (without_ending(name), name):
            for lazy, greedy in self._expressions:
                if (first := lazy.fullmatch(spelling)) and (last := greedy.fullmatch(spelling)):
                    return [self._values(parts) for parts in dict.fromkeys((first.groups(), last.groups()))]
        return []

    def _expression(self, forms: dict[str, str], lazy: str) -> re.Pattern[str]:
        literals = [f"[^/]*{lazy}".join(map(re.escape, literal.split("*"))) for literal in self._literals]
        fields = [next((forms[name] for name in slot if name in forms), f"([^/]+{lazy})") for slot in self._slots]
        return re.compile("".join(map("".join, zip(literals, [*fields, ""], strict=True))), re.IGNORECASE)

    def _values(self, parts: Sequence[str]) -> dict[str, str]:
        return {
            field: ("-" if field == "time" else "_").join(
                part.strip() for part, slot in zip(parts, self._slots, strict=True) if field in slot
            )
            for field in self.fields
        }


def _field_name(name: str) -> str:
    return plain(name) if plain(name) in _ROLES else name.strip()


def with_named_roles(settings: DataSettings) -> DataSettings:
    """The fields `side` and `cluster` need no entry under `columns`."""
    fields = NamePattern(settings.names).fields if settings.names else []
    roles = {role: role for role in ("side", "cluster") if role in fields and getattr(settings.columns, role) is None}
    return replace(settings, columns=replace(settings.columns, **roles))


def with_fields(labels: Labels, source: Path, settings: DataSettings, findings: Findings) -> Labels:
    """Add the fields of `data.names`. A name that does not fit is noted as a problem, and gets empty ones."""
    if not settings.names:
        return labels
    if not labels.namings:
        if "time" in labels.roles and "subject" in labels.roles:
            findings.warnings.append(f"{source.name} names no specimens, so 'data.names' was not used.")
        else:
            absent = no_column(source, "specimen", labels.header(), settings)
            findings.problems.append(f"{absent} 'data.names' reads that column.")
        return labels
    pattern = NamePattern(settings.names, settings.stages or ())
    naming, readings = _best_naming(pattern, labels.namings, source)
    findings.problems += _misfits(pattern, readings, source)
    table = pd.DataFrame([found[0] if len(found) == 1 else {} for found in readings.values()], list(readings))
    table = table.reindex(columns=pattern.fields).fillna("")
    roles = find_roles(source, pattern.fields, settings)
    _keep_subjects_apart(table, {role: pattern.fields[place] for role, place in roles.items()}, findings)

    specimen = labels.roles.get("specimen") or next(iter(labels.roles.values()))
    columns = [replace(specimen, name=field, cells=table[field].loc[naming].to_numpy(object)) for field in table]
    fields = Labels.sort_out(columns, roles)
    if len(set(naming)) == len(labels.first_rows()):  # rather than tpsDig's counter
        labels = replace(labels, roles=labels.roles | {"specimen": replace(specimen, cells=np.array(naming, object))})
    return merged(labels, fields, "'data.names'", findings)


def _best_naming(
    pattern: NamePattern, namings: list[list[str]], source: Path
) -> tuple[list[str], dict[str, list[dict[str, str]]]]:
    """The naming of which most names fit, and their readings. If none fits, the source's name may be the folder."""
    namings = words_first(namings)
    for folder in ("", f"{without_ending(source.absolute().name)}/"):
        found = [{name: pattern.readings(folder + name) for name in dict.fromkeys(naming)} for naming in namings]
        fits = [sum(bool(readings[name]) for name in naming) for naming, readings in zip(namings, found, strict=True)]
        if any(fits):
            break
    best = fits.index(max(fits))
    return namings[best], found[best]


def _misfits(pattern: NamePattern, readings: dict[str, list[dict[str, str]]], source: Path) -> list[str]:
    problems = []
    if unfit := [name for name, found in readings.items() if not found]:
        problems.append(
            f"{source}: 'data.names' is '{pattern.text}', which does not fit {quoted_list(unfit)}. "
            "Correct the pattern, or list such names in 'data.exclude.specimens'."
        )
    if unclear := [name for name, found in readings.items() if len(found) > 1]:
        one, other = readings[unclear[0]]
        field = next((field for field in one if one[field] != other[field]), pattern.fields[0])
        problems.append(
            f"{source}: 'data.names' can cut {quoted_list(unclear, 3)} in more than one way: the {field} may be "
            f"'{one[field]}' or '{other[field]}'. Give each part a field, as in {{{field}}}_{{{field}}}, or write out "
            "the text between the fields."
        )
    return problems


def _keep_subjects_apart(table: pd.DataFrame, fields: dict[str, str], findings: Findings) -> None:
    """Subjects are often numbered anew in each group, tank or site. `table` has a row a name."""
    if not (subject := fields.get("subject")):
        return
    fit = table[subject] != ""

    def sharing(field: str) -> pd.Series:
        return table[subject][fit & (table.groupby(subject)[field].transform("nunique") > 1)]

    if (group := fields.get("group")) and len(shared := sharing(group)):
        table.loc[fit, subject] = table[group] + "_" + table[subject]
        findings.warnings.append(
            f"Subject {quoted_list(shared.unique(), 3)} comes in several groups, so each group has subjects of its "
            f"own, such as '{table[subject][shared.index[0]]}'. If they are the same individuals, the field is no "
            "group: give it another name in 'data.names'."
        )
    before = [field for field in list(table)[: list(table).index(subject)] if field != fields.get("time")]
    if varying := next((field for field in before if len(sharing(field))), None):
        findings.warnings.append(
            f"Subject {quoted_list(sharing(varying).unique(), 3)} comes with more than one '{varying}', and counts as "
            f"one subject. If subjects are numbered anew in each, write {{{varying}+subject}} in 'data.names'."
        )
    elif time := fields.get("time"):
        visits = table[fit].groupby([subject, time]).groups.values()
        if twins := next((names for names in visits if len(names) > 1), pd.Index([])).tolist():
            findings.warnings.append(
                f"Names such as {quoted_list(twins, 2)} give one subject and time, and count as replicates. If they "
                "are different subjects, write {subject} in 'data.names' for the part that differs, too."
            )

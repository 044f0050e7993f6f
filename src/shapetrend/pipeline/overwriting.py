"""Refuse a study whose own results would replace a file that it reads."""

import functools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from shapetrend.errors import InputError
from shapetrend.pipeline.plan import Plan


def refuse_overwriting(plan: Plan, rules: Iterable[Any]) -> None:
    """A study may still read another's results, or what a rule of the user makes."""
    outputs = [output for rule in rules if rule.params.get("uses") is not None for output in rule.output]

    def check(name: str, keys: Sequence[str], path: str, pattern: bool) -> str:
        file, folder = Path(path).resolve(), Path(plan.out(name)).resolve()
        if not pattern and file.is_relative_to(folder):
            inside = Path(name, file.relative_to(folder))
            if any(output.match(plan.out(str(part))) for part in (inside, *inside.parents) for output in outputs):
                raise InputError(
                    f"'studies.{name}.{'.'.join(keys)}' is {file}, which this study's results would replace. "
                    "Move it, or choose another results folder."
                )
        return path

    for name, study in plan.studies.items():
        study.relocated(functools.partial(check, name))

"""The example studies that `shapetrend init` writes."""

import shlex
from collections.abc import Mapping
from pathlib import Path

from shapetrend.bundle import ROOT
from shapetrend.errors import InputError
from shapetrend.words import quoted_list

EXAMPLES = ROOT / "config" / "examples"


def write_example(folder: Path, name: str) -> str:
    """Copy an example into `folder`. Gives the words that say what to do next."""
    files = {file.name: file.read_bytes() for file in sorted((EXAMPLES / name).iterdir())}
    if name == "scans":
        from shapetrend.simulation.example_scans import example_scans

        files |= example_scans()
    return f"{write_new(folder, files)} {next_step('run', folder)}"


def write_new(folder: Path, files: Mapping[str, bytes]) -> str:
    """Write all the files or none, never over another, and say so."""
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(
            f"{folder.absolute()} already holds {quoted_list(taken)}. Name another folder; nothing was changed."
        )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    tops = dict.fromkeys(str(folder / Path(name).parts[0]) for name in files)
    return f"Wrote {', '.join(tops)}."


def next_step(command: str, folder: Path) -> str:
    return f"Next:\n  shapetrend {command} {shlex.quote((folder / 'study.yaml').as_posix())}"

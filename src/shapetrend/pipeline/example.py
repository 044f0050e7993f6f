"""The study that `shapetrend init` writes."""

import shlex
import shutil
from pathlib import Path

from shapetrend.bundle import ROOT
from shapetrend.errors import InputError, some

EXAMPLE = ROOT / "config" / "examples" / "leaves"


def write_example(folder: Path) -> str:
    """Copy the example into `folder`, never over a file. Gives the words that say what to do next."""
    files = sorted(EXAMPLE.iterdir())
    if taken := [file.name for file in files if (folder / file.name).exists()]:
        raise InputError(f"{folder.absolute()} already holds {some(taken)}. Name another folder; nothing was changed.")
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(file, folder / file.name)
    config = shlex.quote(str(folder / "study.yaml"))
    return f"Wrote {', '.join(str(folder / file.name) for file in files)}. Next:\n  shapetrend run {config}"

"""Logs lie among the results, which get moved and mailed, so they name no folder of this machine."""

import os
import re
import sys
from pathlib import Path

from shapetrend.bundle import ROOT

ERROR_SUFFIX = ".error"  # of the file beside its log in which a failed job leaves its message


def hide_folders(log: Path, **folders: Path) -> None:
    """Rewrite a log with `<name>` for each of `folders` and for the installation, and with ~ for the home folder."""
    folders = {"python": Path(sys.prefix), "shapetrend": ROOT} | folders
    # Path.home() raises for a user who has no home, as in a container.
    names = {str(folder): f"<{name}>" for name, folder in folders.items()} | {os.path.expanduser("~"): "~"}  # noqa: PTH111
    text = log.read_text(encoding="utf-8", errors="replace")
    for folder in sorted(names.keys() - {os.sep}, key=len, reverse=True):
        text = re.sub(rf"(?<![\w.]){re.escape(folder)}(?![\w-])", names[folder], text)
    log.write_text(text, encoding="utf-8")

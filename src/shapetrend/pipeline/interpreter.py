"""Snakemake puts the interpreter's path into shell commands without quotes."""

import os
import shlex
import sys
from pathlib import Path


def keep_callable() -> None:
    """If that path needs quotes, as with a space, have this process name the interpreter through PATH instead."""
    if os.name == "posix" and shlex.quote(sys.executable) != sys.executable:
        interpreter = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(interpreter.parent), *os.get_exec_path()])
        sys.executable = interpreter.name

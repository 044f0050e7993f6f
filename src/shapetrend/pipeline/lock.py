"""One run a results folder. Unlike Snakemake's own lock, this one ends with its process, so a killed run can resume."""

import contextlib
import os
import time
from pathlib import Path

from filelock import lock_descriptor

from shapetrend.errors import InputError


def hold(folder: Path, patience: float = 5) -> int:
    """Lock a folder until this process, and any that inherits the returned descriptor, has ended.

    A run that was just killed needs a moment to clear up, so this waits `patience` seconds for it.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder with --out.") from None
    deadline = time.monotonic() + patience
    with contextlib.suppress(OSError):  # some network file systems have no locks
        while not lock_descriptor(descriptor, blocking=False):
            if time.monotonic() >= deadline:
                os.close(descriptor)
                raise InputError(f"{folder}: another run is writing here. Wait for it, or choose another --out.")
            time.sleep(0.1)
    return descriptor

"""A place for the caches of Snakemake, Matplotlib, numba and downloads, where the home folder has none."""

import os
import sys
from pathlib import Path


def cache_variables(spare: Path) -> dict[str, str]:
    """The environment variables that lead into `spare` for each usual folder that cannot be written."""
    if sys.platform == "win32":
        return {}
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path's own raises for a user who has no home)
    cache = Path(
        os.environ.get("XDG_CACHE_HOME") or home / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    )
    if os.environ.get("MPLCONFIGDIR"):
        matplotlib = [Path(os.environ["MPLCONFIGDIR"])]
    elif sys.platform == "darwin":
        matplotlib = [home / ".matplotlib"]
    else:
        matplotlib = [cache / "matplotlib", Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config", "matplotlib")]
    variables = {}
    if not _writable(cache / "snakemake" / "snakemake" / "source-cache" / "snakemake-runtime-cache"):
        variables["XDG_CACHE_HOME"] = str(spare)
    if not all(map(_writable, matplotlib)):  # or else it would list the fonts anew in each process
        variables["MPLCONFIGDIR"] = str(spare / "matplotlib")
    return variables


def _writable(folder: Path) -> bool:
    """Whether the folder takes new files, or can be made."""
    nearest = next(filter(os.path.lexists, (folder, *folder.parents)))
    return folder.is_absolute() and os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()

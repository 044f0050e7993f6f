"""Digests for a rule's params. Snakemake sees neither imported modules nor the files that a manifest lists."""

import functools
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from shapetrend.bundle import PACKAGE, ROOT

_IMPORT = re.compile(r"\bfrom shapetrend((?:\.\w+)*) import (\([^)]*\)|[\w, ]+)")


def code(script: str, notebook: str | None = None) -> str:
    """A digest of `workflow/scripts/SCRIPT.py`, of a notebook that it runs, and of all the package code they reach."""
    roots = [ROOT / "workflow" / "scripts" / f"{script}.py"]
    if notebook:
        roots.append(ROOT / "notebooks" / f"{notebook}.ipynb")
    return _digest(file.read_bytes() for file in sorted(reached_from(roots)))


def reached_from(files: Iterable[Path]) -> set[Path]:
    """The files, the package's modules that they import directly or not, and the templates those name."""
    found, pending = set(), list(files)
    while pending:
        if (file := pending.pop()) not in found:
            found.add(file)
            pending += _used_by(file)
    return found


def files(paths: Iterable[Path]) -> str:
    """A digest of the names, sizes and times of files."""

    def state(path: Path) -> bytes:
        try:
            status = path.stat()
        except (OSError, ValueError):
            return b"missing"
        return ascii((path.name, status.st_size, status.st_mtime_ns)).encode()

    return _digest(map(state, paths))


@functools.cache
def _used_by(file: Path) -> list[Path]:
    text = file.read_text(encoding="utf-8")
    templates = [file.with_name(name) for name in re.findall(r'"(\w+\.(?:jinja|css))"', text)]
    return [path for path in (*_modules(text), *templates) if path.is_file()]


def _modules(text: str) -> Iterator[Path]:
    for module, names in _IMPORT.findall(text):
        path = PACKAGE.joinpath(*module.split("."))
        if module:
            yield from (path.with_suffix(".py"), path / "__init__.py")
        yield from (path / f"{name}.py" for name in re.findall(r"\w+", names))


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:16]

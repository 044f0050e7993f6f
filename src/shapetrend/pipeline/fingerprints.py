"""Digests for a rule's params. Snakemake sees neither imported modules nor the files that a manifest lists."""

import ast
import functools
import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from shapetrend.bundle import PACKAGE, ROOT

_NAMED_FUNCTION = re.compile(r'"(shapetrend[.\w]+):\w+"')  # as `pkgutil.resolve_name` takes it
# The package's own imports. Parsing whole files would take a sixth of a run that has nothing to do.
_IMPORT = re.compile(r"(?m)^ *(from (?:shapetrend|\.)[.\w]* import (?:\([^)]*\)|.*)|import .*\bshapetrend\b.*)")
_NAMED_FILE = re.compile(r'"([\w-]{1,99}\.\w{1,9})"')


@functools.cache
def code(script: str, notebook: str | None = None) -> str:
    """A digest of `workflow/scripts/SCRIPT.py`, of a notebook that it runs, and of all the package code they reach."""
    roots = [ROOT / "workflow" / "scripts" / f"{script}.py"]
    if notebook:
        roots.append(ROOT / "notebooks" / f"{notebook}.ipynb")
    return _digest(file.read_bytes() for file in sorted(reached_from(roots)))


def reached_from(files: Iterable[Path]) -> set[Path]:
    """The files, the package's modules that they import directly or not, and the files that those name beside them."""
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
    return [path for path in set(_candidates(file)) if path.is_file()]


def _candidates(file: Path) -> Iterator[Path]:
    text = file.read_text(encoding="utf-8", errors="replace")
    if file.suffix == ".ipynb":
        cells = ["".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
        text = re.sub(r"(?m)^[%!].*", "", "\n".join(cells))  # magic lines are not Python
    yield from map(file.with_name, _NAMED_FILE.findall(text))
    for module in _NAMED_FUNCTION.findall(text):
        yield from _module_files(module)
    if file.suffix in (".py", ".ipynb"):
        for node in ast.parse("\n".join(_IMPORT.findall(text))).body:
            if isinstance(node, ast.Import):
                for alias in node.names:
                    yield from _module_files(alias.name)
            elif isinstance(node, ast.ImportFrom):
                above = file.relative_to(PACKAGE.parent).parts[: -node.level] if node.level else ()
                module = ".".join([*above, *filter(None, [node.module])])
                for alias in node.names:
                    yield from _module_files(f"{module}.{alias.name}") or _module_files(module)


@functools.cache
def _module_files(module: str) -> list[Path]:
    """The file of one of the package's modules, or none."""
    package, *parts = module.split(".")
    path = PACKAGE.joinpath(*parts)
    return [
        file for file in (path.with_suffix(".py"), path / "__init__.py") if package == PACKAGE.name and file.is_file()
    ]


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:16]

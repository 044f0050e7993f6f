"""Read a config: check it, fill in its defaults, and anchor its paths at the file that gave them."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from shapetrend.bundle import ROOT
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES
from shapetrend.settings.base import anchored
from shapetrend.settings.study import StudySettings
from shapetrend.settings.top_level import Config
from shapetrend.trends import METRICS
from shapetrend.words import nearest

PAPER = ROOT / "config" / "config.yaml"
_WORK = {"studies", "simulations", "calibration"}
RESERVED = {"simulations", "calibration", "logs", "figures", "index.html", "reproduction.csv"}
_DEEPEST = 30
_TOO_DEEP = "its lists or mappings are nested too deeply. Check the brackets, and any alias within its own anchor."


def load(path: Path) -> Config:
    """The complete settings of a config file."""
    given = read_yaml(path)
    if _WORK.isdisjoint(given):
        Config.of(given, str(path))
        raise InputError(f"{path}: names no study. Add 'studies:'; 'shapetrend init' writes an example.")
    config = resolve(given, [path])
    _require_files(config, path)
    return config


def resolve(given: Mapping[str, Any], files: Sequence[str | Path]) -> Config:
    """The complete settings of a config that was merged from `files`, or of the paper if it names nothing to build."""
    sources = {Path(file).absolute(): read_yaml(Path(file)) for file in files}
    if _WORK.isdisjoint(given):
        sources = {PAPER: read_yaml(PAPER)} | sources
        given = sources[PAPER] | dict(given)
    if isinstance(given.get("studies"), Mapping):  # Snakemake has read a study called 007 as 7
        written = [name for content in sources.values() for name in _lookup(content, ["studies"]) or ()]
        names = {str(yaml.safe_load(name)): name for name in written if re.fullmatch(r"\w[\w.]*", str(name))}
        renamed = {
            key if key in written else names.get(str(key), key): study for key, study in given["studies"].items()
        }
        given = {**given, "studies": renamed}
    where = str(files[-1]) if files else "config"
    config = Config.of(given, where)
    problems = [text for name, study in config.studies.items() for text in _problems(name, study)]
    if problems := [*problems, *_shared_folders(config.studies)]:
        raise InputError(*(f"{where}: {text}" for text in problems))

    def from_its_file(keys: Sequence[str], path: str, pattern: bool) -> str:
        setters = [file for file, content in sources.items() if _lookup(content, keys) is not None]
        return anchored(path, setters[-1].parent if setters else Path.cwd(), pattern)

    return config.relocated(from_its_file)


def _require_files(config: Config, where: Path) -> None:
    """Refuse paths that lead nowhere, which Snakemake would answer with a list of rules."""
    missing = []

    def note(keys: Sequence[str], path: str, pattern: bool) -> str:
        if not pattern and not os.path.exists(path):  # noqa: PTH110 (never raises)
            missing.append(
                f"{where}: '{'.'.join(keys)}' is {path}, which does not exist. Paths start at the config's folder."
            )
        return path

    config.relocated(note)
    if missing:
        raise InputError(*missing)


def study_settings(**given: Any) -> StudySettings:
    """A study's complete settings from some of them."""
    settings = StudySettings.of(given)
    if problems := list(_unknown_choices(settings, "")):
        raise InputError(*problems)
    return settings


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file. Keys stay text, so that a study may be called 007."""
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        cause = getattr(error, "problem", None) or getattr(error, "reason", error)
        remedy = "Keep one" if isinstance(error, _RepeatedKeyError) else "Check indentation, quotes and UTF-8"
        raise InputError(f"{place}: not valid YAML ({cause}). {remedy}.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: not a config. It must hold 'key: value' lines; 'shapetrend init' writes an example.")
    if _is_too_deep(content):
        raise InputError(f"{path}: {_TOO_DEEP}")
    return content or {}


def _is_too_deep(content: object) -> bool:
    """Whether lists and mappings nest deeper than any key allows. One that holds its own alias has no end."""
    level = [content]
    for _ in range(_DEEPEST):
        containers = {id(node): node for node in level if isinstance(node, dict | list | tuple)}.values()
        level = [item for node in containers for item in (node.values() if isinstance(node, dict) else node)]
    return bool(level)


class _RepeatedKeyError(yaml.MarkedYAMLError):
    pass


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:  # YAML would drop the first without a word
                    raise _RepeatedKeyError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def _problems(name: str, study: StudySettings) -> Iterator[str]:
    if name.lower() in RESERVED or not re.fullmatch(r"\w([\w .-]{0,98}\w)?", name):
        yield f"a study cannot be called '{name}', which names its folder. Use letters, digits, '-' and '_'."
    data = study.data
    if sum(map(bool, (data.path, data.url, data.source))) != 1:
        yield f"'studies.{name}.data' needs exactly one of 'path', 'url' and 'source'."
    if data.url and not data.sha256:
        yield f"'studies.{name}.data.sha256' is missing. Add the checksum of the file at 'url'."
    yield from _unknown_choices(study, f"studies.{name}.")


def _shared_folders(names: Iterable[str]) -> Iterator[str]:
    """Refused on every system, since configs and results travel."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(unicodedata.normalize("NFD", name).casefold(), name)) != name:
            yield f"the studies '{other}' and '{name}' would share a folder on macOS and Windows. Rename one."


def _unknown_choices(study: StudySettings, prefix: str) -> Iterator[str]:
    """Spaces and metrics are checked against their registries, so that a new one needs no change of the settings."""
    choices: dict[str, tuple[Sequence[str], Mapping[str, Any]]] = {
        "space": ([study.space], SPACES),
        "metrics": (study.metrics, METRICS),
        "test.metrics": (study.test.metrics if study.test else [], METRICS),
    }
    for key, (values, known) in choices.items():
        yield from (f"'{prefix}{key}' cannot be '{v}'. {nearest(v, list(known))}" for v in values if v not in known)


def _lookup(node: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        node = node.get(key) if isinstance(node, Mapping) else None
    return node

"""Read a config: check it, fill in its defaults, and anchor its paths at the file that gave them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from shapetrend.bundle import ROOT
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES
from shapetrend.schema import Settings, complete, nearest
from shapetrend.trends import METRICS

PAPER = ROOT / "config" / "config.yaml"
_WORK = {"studies", "simulations", "calibration"}
_RESERVED = {"simulations", "calibration", "logs", "figures", "index.html", "reproduction.csv"}
_PATHS = (
    "data.path",
    "data.subjects",
    "data.oai.tables",
    "data.stand_in.template",
    "prediction.visits",
    "prediction.subjects",
)


def load(path: Path) -> Settings:
    """The complete settings of a config file."""
    given = read_yaml(path)
    if _WORK.isdisjoint(given):
        complete("config", given, str(path))
        raise InputError(f"{path}: names no study. Add 'studies:'; 'shapetrend init' writes an example.")
    settings = resolve(given, [path])
    _require_files(settings, path)
    return settings


def resolve(given: Mapping[str, Any], files: Sequence[str | Path]) -> Settings:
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
    settings = complete("config", given, where)

    def folder_of(*keys: str) -> Path:
        setters = [file for file, content in sources.items() if _lookup(content, keys) is not None]
        return setters[-1].parent if setters else Path.cwd()

    problems = []
    for name, study in settings["studies"].items():
        problems += [f"{where}: {text}" for text in _problems(name, study)]
        data = study.get("data", {})
        for *parents, key in (path.split(".") for path in _PATHS):
            if (block := _lookup(study, parents)) and key in block:
                block[key] = _anchored(block[key], folder_of("studies", name, *parents, key))
        if "meshes" in data.get("oai", {}):
            folder = str(folder_of("studies", name, "data", "oai", "meshes"))
            data["oai"]["meshes"] = _anchored(data["oai"]["meshes"], re.sub(r"[{}]", r"\g<0>\g<0>", folder))
    if problems:
        raise InputError(*problems)
    if "reproduction" in settings:
        settings["reproduction"] = _anchored(settings["reproduction"], folder_of("reproduction"))
    return settings


def _require_files(settings: Settings, where: Path) -> None:
    """Refuse paths that lead nowhere, which Snakemake would answer with a list of rules."""
    missing = [
        f"{where}: 'studies.{name}.{key}' is {path}, which does not exist. Paths start at the config's folder."
        for name, study in settings["studies"].items()
        for key in _PATHS
        if (path := _lookup(study, key.split("."))) and not os.path.exists(path)  # noqa: PTH110 (never raises)
    ]
    if missing:
        raise InputError(*missing)


def study_settings(**given: Any) -> Settings:
    """A study's complete settings from some of them."""
    settings = complete("study", given)
    if problems := list(_unknown_choices(settings, "")):
        raise InputError(*problems)
    return settings


def read_yaml(path: Path) -> Settings:
    """The mapping in a YAML file. Keys stay text, so that a study may be called 007."""
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        cause = getattr(error, "problem", None) or getattr(error, "reason", error)
        remedy = "Keep one" if isinstance(error, _RepeatedKeyError) else "Check indentation, quotes and UTF-8"
        raise InputError(f"{place}: not valid YAML ({cause}). {remedy}.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: not a config. It must hold 'key: value' lines; 'shapetrend init' writes an example.")
    return content or {}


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


def _problems(name: str, study: Settings) -> Iterator[str]:
    if name.lower() in _RESERVED or not re.fullmatch(r"\w([\w .-]{0,98}\w)?", name):
        yield f"a study cannot be called '{name}', which names its folder. Use letters, digits, '-' and '_'."
    data = study.get("data", {})
    if sum(key in data for key in ("path", "url", "source")) != 1:
        yield f"'studies.{name}.data' needs exactly one of 'path', 'url' and 'source'."
    if "url" in data and "sha256" not in data:
        yield f"'studies.{name}.data.sha256' is missing. Add the checksum of the file at 'url'."
    yield from _unknown_choices(study, f"studies.{name}.")


def _unknown_choices(study: Settings, prefix: str) -> Iterator[str]:
    """Spaces and metrics are checked against their registries, so that a new one needs no change of the schema."""
    choices: dict[str, tuple[list[str], Mapping[str, Any]]] = {
        "space": ([study["space"]], SPACES),
        "metrics": (study["metrics"], METRICS),
        "test.metrics": (study["test"]["metrics"] if study["test"] else [], METRICS),
    }
    for key, (values, known) in choices.items():
        yield from (f"'{prefix}{key}' cannot be '{v}'. {nearest(v, list(known))}" for v in values if v not in known)


def _lookup(node: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        node = node.get(key) if isinstance(node, Mapping) else None
    return node


def _anchored(path: str, folder: str | Path) -> str:
    return os.path.normpath(Path(folder, os.path.expanduser(path)))  # noqa: PTH111 (Path raises on an unknown user)

"""What each key means, from the text below its field. The docs' tables and the API's docstrings both use it."""

import ast
import functools
import inspect
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple, get_args, get_origin

from shapetrend.settings.parsing import members


class Description(NamedTuple):
    values: str
    """What a Python caller may give."""
    meaning: str


def descriptions(block: type) -> dict[str, Description]:
    """Of each key of a block. A key that is a block itself has that block's text, and names its keys."""
    texts = _texts(block.__module__).get(block.__name__, {})
    found = {}
    for field in fields(block):
        meaning = texts.get(field.name, "")
        if inner := next(filter(is_dataclass, members(field.type)), None):
            keys = ", ".join(f"`{key.name}`" for key in fields(inner))
            meaning = f"{meaning or ' '.join(str(inner.__doc__).split())} Its keys are {keys}."
        found[field.name] = Description(_values(field.type), meaning)
    return found


@functools.cache
def _texts(module: str) -> dict[str, dict[str, str]]:
    """By class and field. Python keeps no string that follows a field, so they are read from the source."""
    try:
        source = inspect.getsource(sys.modules[module])
    except OSError:  # an installation of compiled files alone
        return {}
    classes = [node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)]
    return {
        node.name: {
            ast.unparse(field.target): " ".join(ast.literal_eval(text.value).split())
            for field, text in pairwise(node.body)
            if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
        }
        for node in classes
    }


def _values(hint: Any) -> str:
    names: list[str] = []
    for member in members(hint):
        if get_origin(member) is Literal:
            names += map(repr, get_args(member))
        elif get_origin(member) is tuple:
            names.append("list")
        elif get_origin(member) is Mapping or is_dataclass(member):
            names.append("dict")
        else:
            names.append(member.__name__)
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} or {last}" if others else last

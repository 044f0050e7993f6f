"""Write a function's keywords into its docstring from the settings that they are."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from shapetrend.settings.base import Settings
from shapetrend.settings.descriptions import descriptions

Function = TypeVar("Function", bound=Callable[..., Any])
_MARK = "{keys}"


def documented(*blocks: type[Settings]) -> Callable[[Function], Function]:
    """Put the parameters that the docstring does not describe in place of its line `{keys}`.

    Each is a key of the first of the `blocks` that has it.
    """

    def decorate(function: Function) -> Function:
        if function.__doc__ is None:  # under `python -OO`
            return function
        text = inspect.cleandoc(function.__doc__)
        keys = {name: description for block in reversed(blocks) for name, description in descriptions(block).items()}
        entries = [
            f"{name} : {keys[name].values}\n" + textwrap.indent(textwrap.fill(keys[name].meaning, 110), "    ")
            for name in inspect.signature(function).parameters
            if name in keys and f"\n{name} : " not in text
        ]
        function.__doc__ = text.replace(_MARK, "\n".join(entries))
        return function

    return decorate

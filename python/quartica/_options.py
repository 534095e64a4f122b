"""Keywords as a command line of `render`, so that the program's own parser checks them and knows their defaults."""

import difflib
import functools
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native

#: What messages call a scene that is given as text.
TEXT_NAME = "<scene>"


@functools.cache
def _keywords() -> list[str]:
    return [name.replace("-", "_") for name in _native.option_names() if name != "stats"]


def command_line(scene: str | os.PathLike[str] | None, has_text: bool, options: Mapping[str, Any]) -> list[str]:
    """The arguments of `render` that mean the same as a call."""
    if scene is None:
        if not has_text:
            raise TypeError("name a scene file, or pass text=")
        options = {**options, "language": options.get("language") or "povray"}
    elif isinstance(scene, str) and "\n" in scene:
        raise ValueError("the scene is the name of a file; pass a scene's source as text=")
    words = []
    for keyword, value in options.items():
        if keyword not in _keywords():
            near = "".join(f"; did you mean {name!r}?" for name in difflib.get_close_matches(keyword, _keywords(), 1))
            raise TypeError(f"unexpected keyword argument {keyword!r}{near}")
        option = "--" + keyword.replace("_", "-")
        words += [option if text is None else f"{option}={text}" for text in _values(keyword, value)]
    return [*words, "--", TEXT_NAME if scene is None else os.fsdecode(scene)]


def in_keywords(message: str) -> str:
    """A message about options, with their names as Python has them."""

    def keyword(found: re.Match[str]) -> str:
        name = found[1].replace("-", "_")
        if name not in _keywords():
            return found[0]
        return f"{name}={found[2]!r}" if found[2] else name

    return re.sub(r"(?<![\w-])--([a-z-]+)(?:\[?[ =]<[^>]*>\]?| (\w+)(?=`))?", keyword, message)


def _values(keyword: str, value: Any) -> list[str | None]:
    """The value of each use of the option, where None stands for a bare flag."""
    if isinstance(value, (bool, np.bool_)):
        if keyword == "antialias":
            return [] if value else ["off"]
        return [None] if value else []
    if value is None:
        return []
    if isinstance(value, (str, bytes, os.PathLike)):
        return [os.fsdecode(value)]
    if isinstance(value, Mapping):
        return [f"{name}={_expression(name, item)}" for name, item in value.items()]
    if not isinstance(value, Iterable):
        return [str(value)]
    if keyword == "size":
        return ["x".join("" if side is None else str(side) for side in value).removesuffix("x")]
    if keyword == "frames":
        if isinstance(value, range):
            if value.step != 1:
                raise ValueError(f"frames must have a step of 1, not {value.step}")
            value = (value.start, value.stop - 1)
        return ["..".join(map(str, value))]
    return [text for item in value for text in _values(keyword, item)]


def _expression(name: str, value: Any) -> str:
    """A declared value in the scene's language. A string is in that language already."""
    if isinstance(value, str):
        return value
    if isinstance(value, (numbers.Real, np.bool_)):
        if not math.isfinite(value):
            raise ValueError(f"cannot declare {name} as {value}")
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, Iterable) and not isinstance(value, (bytes, Mapping)):
        return "<" + ", ".join(_expression(name, part) for part in value) + ">"
    raise TypeError(f"cannot declare {name} as a {type(value).__name__}: give a number, a vector, or scene text")

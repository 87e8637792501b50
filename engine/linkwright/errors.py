"""The failures that users meet, each with its own name."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from math import inf
from numbers import Integral
from types import ModuleType
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the file, the key, the cause and the remedy."""

    def __init__(self, message: str, key: str = "", file: object = "") -> None:
        super().__init__(message, key, str(file))
        self.message, self.key, self.file = message, key, str(file)

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)


class Halt(Exception):
    """The motion cannot go on: a limit position, a jam or divergence. The message says where and why."""


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Turn a ValueError into bad input at `key`."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error), key) from None


def check_whole(name: str, value: Any, least: int, most: float = inf) -> None:
    """Refuse an argument that is no whole number within these bounds."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"must be a whole number, {least} or more", name)
    if int(value) > most:
        raise InputError(f"is over the limit of {most:,}. Choose a smaller number", name)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the likely one, or else the choices."""
    choices = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean '{choices[close[0]]}'?"
    if not choices:
        return "There is none to choose from."
    names = list(choices.values())
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def require(module: str, extra: str) -> ModuleType:
    """Import a module that an optional extra installs, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the '{extra}' extra ({module} is missing). "
            f'In the Linkwright source folder, run: pip install ".[{extra}]"'
        ) from error

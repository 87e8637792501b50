"""Runs a kernel."""

import pickle
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, cast

from linkwright.numerics.kernels import cache, loader
from linkwright.numerics.kernels.signatures import TupleType, type_of


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self._entries: list[Callable[[tuple[Any, ...]], Any]] = []

    def __call__(self, *arguments: Any) -> Any:
        for entry in self._entries:
            if (result := entry(arguments)) is not NotImplemented:
                if type(result) is bytes:
                    exception, details, _ = pickle.loads(result)
                    raise exception(*details or ())
                return result
        signature = cast(TupleType, type_of(arguments))
        self._entries.append(loader.load(cache.machine_code(self.function, signature), signature))
        return self(*arguments)

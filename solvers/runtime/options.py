"""The options that every solver takes, and the checks of a solver's own."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from qtsp_models.catalog import choose
from qtsp_models.cgroups import cpu_quota
from qtsp_models.errors import InputError
from solvers.result import Progress

Settings = TypeVar("Settings")


def core_count() -> int:
    """The number of cores that this process may use, and has the time quota for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cpu_quota()))


@dataclass(frozen=True)
class Options:
    """See `solvers.solve`."""

    time_limit: float | None = None
    gap: float = 0.0
    threads: int = field(default_factory=core_count)
    seed: int = 0
    start: Any = None
    warm_start: bool = True
    progress: Callable[[Progress], object] | None = None
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    executor: Any = None
    abs_gap: float = 0.0

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            self._require("time_limit", Real, 0, math.inf, "a number of seconds, 0 or more")
        self._require("gap", Real, 0, 1e9, "a fraction, 0 or more: 0.01 is 1%")
        self._require("abs_gap", Real, 0, math.inf, "a number, 0 or more")
        self._require("threads", Integral, 1, 1024, "a whole number from 1 to 1024")
        self._require("seed", Integral, 0, 2**31 - 1, f"a whole number from 0 to {2**31 - 1}")
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function that takes one argument.")
        if not isinstance(self.solver_options, Mapping):
            raise InputError("solver_options must be a dict, such as {'presolve': False}.")

    def _require(self, name: str, kind: type, least: float, most: float, wanted: str) -> None:
        value: Any = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:  # type: ignore[operator]
            raise InputError(f"{name} must be {wanted}, but it is {value!r}.")
        object.__setattr__(self, name, (int if kind is Integral else float)(getattr(self, name)))


def parse_settings(kind: type[Settings], given: Mapping[str, Any], solver: str) -> Settings:
    """Build a solver's dataclass of settings from ``solver_options``, checking names and types."""
    hints = get_type_hints(kind)
    for name, value in given.items():
        if not hints:
            raise InputError(f"{solver} has no options of its own. Leave out {name!r}.")
        hint = hints[choose(name, hints, f"{solver} option")]
        if not _fits(value, hint):
            raise InputError(f"The option {name} must be {_describe(hint)}, but it is {value!r}.")
    return kind(**given)


_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    type(None): "None",
}


def _fits(value: Any, hint: Any) -> bool:
    if hint is Any:
        return True
    if get_origin(hint) is Literal:
        return value in get_args(hint)
    if get_origin(hint) in (tuple, list):
        return isinstance(value, tuple | list)
    if get_args(hint):
        return any(_fits(value, member) for member in get_args(hint))
    if hint in (int, float):
        number = isinstance(value, Integral if hint is int else Real)
        return number and not isinstance(value, bool) and not math.isnan(value)
    return isinstance(value, hint)


def _describe(hint: Any) -> str:
    if get_origin(hint) is Literal:
        return " or ".join(map(repr, get_args(hint)))
    if get_origin(hint) in (tuple, list):
        return "a list"
    return " or ".join(map(_describe, get_args(hint))) or _TYPE_NAMES.get(hint, str(hint))

"""A user's function as plain data for a fingerprint, and as bytes for another process."""

import inspect
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
import scipy.sparse as sp

from qtsp_models.problems.base import Problem

_OUR_PACKAGES = "qtsp_models", "solvers"
_PLAIN = str, bytes, int, float, complex, type(None), np.generic, range
# cloudpickle's list of the modules that it copies is global.
_pickling = threading.Lock()


class Outline:
    """What an object does, without where it was written: a moved or rerun cell is the same.

    A function of the user's is its code, with the values and functions that this refers to. One
    from an installed library is its name.

    Attributes:
        modules: those of the user's that were met, which another machine may not have.
    """

    def __init__(self) -> None:
        self.modules: set[ModuleType] = set()
        self._open: list[int] = []
        self._defined: dict[Any, int] = {}

    def of(self, value: Any) -> Any:
        if isinstance(value, _PLAIN) or sp.issparse(value):
            return value
        if id(value) in self._open:
            return "again", self._open.index(id(value))
        self._open.append(id(value))
        try:
            return self._contents(value)
        finally:
            self._open.pop()

    def _contents(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return self.of(value.tolist()) if value.dtype.hasobject else value
        if isinstance(value, Problem):
            return self.of([value.kind, value.labels, value.data()])
        if hasattr(type(value), "parent_component"):  # Of a Pyomo model.
            return value.name, self.of(_numbers_of(value))
        if isinstance(value, list | tuple):
            return [self.of(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted((self.of(item) for item in value), key=repr)
        if isinstance(value, Mapping):
            return self.of(list(value.items()))
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return value.co_code, names, self.of(value.co_consts)
        if isinstance(value, partial):
            return self.of([value.func, value.args, value.keywords])
        if isinstance(value, MethodType):
            return self.of([value.__func__, value.__self__])
        if isinstance(value, staticmethod | classmethod | property):
            return self.of(getattr(value, "fget", None) or getattr(value, "__func__", None))
        if isinstance(value, FunctionType | type | ModuleType):
            return self._definition(value)
        if self._is_users(type(value)) and hasattr(value, "__dict__"):
            return self.of([type(value), vars(value)])
        return cloudpickle.dumps(value)

    def _definition(self, value: FunctionType | type | ModuleType) -> Any:
        if not self._is_users(value):  # A library's decorator may hide the user's function.
            home, wrapped = getattr(value, "__module__", ""), vars(value).get("__wrapped__")
            return home, value.__name__, self.of(wrapped)
        if value in self._defined:
            return "as before", self._defined[value]
        self._defined[value] = len(self._defined)
        if isinstance(value, FunctionType):
            names = sorted(set(_names(value.__code__)))
            known = {name: value.__globals__[name] for name in names if name in value.__globals__}
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            return self.of(
                [value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, known]
            )
        members = {
            name: member
            for name, member in vars(value).items()
            if inspect.isfunction(member) or not name.startswith(("__", "_abc_"))
        }
        return self.of([getattr(value, "__bases__", ()), members])

    def _is_users(self, value: Any) -> bool:
        name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
        module = sys.modules.get(name)
        if name == "__main__" or module is None:
            return True
        file, package = getattr(module, "__file__", None), name.partition(".")[0]
        if file is None or package in _OUR_PACKAGES or package in sys.stdlib_module_names:
            return False
        if _is_installed(file, name.count(".") + hasattr(module, "__path__")):
            return False
        self.modules.add(module)
        return True

    def pickled(self, value: Any) -> bytes:
        """``value`` with the code of ``modules``, if that can be pickled; else with their names."""
        with _pickling:
            copied = cloudpickle.list_registry_pickle_by_value()
            added = [module for module in self.modules if module.__name__ not in copied]
            try:
                for module in added:
                    cloudpickle.register_pickle_by_value(module)
                return bytes(cloudpickle.dumps(value))
            except (pickle.PicklingError, TypeError):
                pass
            finally:
                for module in added:
                    cloudpickle.unregister_pickle_by_value(module)
        return bytes(cloudpickle.dumps(value))


@dataclass(frozen=True)
class PackedFunction:
    """A user's formulation, linearization or transform on its way to a worker.

    Attributes:
        label: its name in the table, which no other method of the sweep has.
    """

    label: str
    digest: str
    pickled: bytes

    def __str__(self) -> str:
        return self.label


def unpacked(option: Any) -> Any:
    """An option of a run, with its functions ready to call."""
    if isinstance(option, PackedFunction):
        function: Callable[..., Any] = pickle.loads(option.pickled)
        return function
    return [unpacked(step) for step in option] if isinstance(option, list) else option


@cache
def _is_installed(file: str, depth: int) -> bool:
    """Whether a module, so many packages deep, lies where an installer has left its records."""
    folders = Path(file).parents
    return any(folders[min(depth, len(folders) - 1)].glob("*.dist-info"))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _numbers_of(component: Any) -> Any:
    """The data of a parameter or a set. A variable's values are results, not data."""
    from pyomo.core import Param, RangeSet, Set, value

    if component.ctype is Param:
        return component.extract_values() if component.is_indexed() else value(component, False)
    if component.ctype in (Set, RangeSet):
        members = component.values() if component.is_indexed() else [component]
        return [list(member) if member.isfinite() else str(member) for member in members]
    return None

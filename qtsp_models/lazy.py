"""Imports that wait until they are needed, so that the command line starts quickly."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def load(reference: str) -> Any:
    """Return the object that ``"package.module:name"`` refers to."""
    module, _, name = reference.partition(":")
    return getattr(importlib.import_module(module), name)


def exports(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """Return a module ``__getattr__`` that finds each name in its home module on first use."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return load(f"{package}.{homes[name]}:{name}")

    return find


def import_with_pyomo(plugin: str) -> None:
    """Import ``plugin`` as soon as Pyomo is imported, which finds no plugins by itself."""
    if _PYOMO in sys.modules:
        _register(plugin)
    else:
        sys.meta_path.insert(0, _PyomoWatcher(plugin))


def _register(plugin: str) -> None:
    """A Pyomo that is too old for the plugin must still import, for all else that uses it."""
    try:
        importlib.import_module(plugin)
    except Exception as error:
        import logging

        logging.getLogger(__name__).warning(
            "%s is not registered with Pyomo (%s). It needs Pyomo 6.9.2 or later.", plugin, error
        )


_PYOMO = "pyomo.environ"


class _PyomoWatcher:
    def __init__(self, plugin: str) -> None:
        self._plugin = plugin
        self._searching = False

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != _PYOMO or self._searching:
            return None
        self._searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_then_register(module: ModuleType) -> None:
            execute(module)
            _register(self._plugin)

        spec.loader.exec_module = execute_then_register  # type: ignore[method-assign]
        return spec

"""A disk cache for kernels that notices a change in anything that was compiled into them.

Numba stamps a cache with the kernel's own file only. But the machine code holds the kernel's
callees and constants too, and pip leaves the cache behind when it upgrades the sources.
"""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache

from qtsp_models.errors import InputError


class KernelCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        # Each save follows a load. Unlike at decoration, the module is complete by now.
        self._cache_file._source_stamp = stamp(self._py_func.__module__)
        try:
            return super().load_overload(signature, context)
        except Exception:  # An old index may name classes that are gone, and a file may be cut.
            self.flush()
            return None


def cache_folder() -> Path:
    """The folder that holds the caches, however deep."""
    try:
        own = Path(FunctionCache(cache_folder).cache_path)
    except RuntimeError:
        raise InputError(
            "No folder for compiled kernels can be written to. Set NUMBA_CACHE_DIR to one."
        ) from None
    return own.parents[1] if own.name == "__pycache__" else own.parent


@cache
def stamp(name: str) -> str:
    """A digest of the module, and of every kernel source that it draws on, however indirectly."""
    modules, waiting = {}, [sys.modules[name]]
    while waiting:
        module = waiting.pop()
        if module.__name__ not in modules:
            modules[module.__name__] = module
            waiting += filter(_is_kernel_source, _imported(module))
    digest = hashlib.sha256()
    for _, module in sorted(modules.items()):
        digest.update(_source(module) + b"".join(_constants(module)))
    return digest.hexdigest()


def _imported(module: ModuleType) -> Iterator[ModuleType]:
    for value in list(vars(module).values()):
        home = getattr(value, "__module__", None) if callable(value) else None
        found = sys.modules.get(home) if isinstance(home, str) else value
        if isinstance(found, ModuleType) and _package(found) == _package(module):
            yield found


def _package(module: ModuleType) -> str:
    return module.__name__.partition(".")[0]


def _is_kernel_source(module: ModuleType) -> bool:
    return any(word in _source(module) for word in (b"numba", b"kernels.jit", b"NamedTuple"))


@cache
def _source(module: ModuleType) -> bytes:
    path = Path(getattr(module, "__file__", None) or "")
    return path.read_bytes() if path.is_file() else b""


def _constants(module: ModuleType) -> Iterator[bytes]:
    """A constant does not know the module that it came from, so its value stands for that."""
    for name, value in list(vars(module).items()):
        if name.isupper() and isinstance(value, int | float | tuple | np.generic | np.ndarray):
            yield _numbers(value)


def _numbers(value: Any) -> bytes:
    if isinstance(value, tuple):
        return b",".join(map(_numbers, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.tobytes()
    return repr(value).encode() if isinstance(value, int | float) else b""

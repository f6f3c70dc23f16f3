"""Numba kernels that release the GIL, are cached on disk, and compile off the clock."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

from solvers.kernels.cache import KernelCache
from solvers.runtime import clock

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile on first use. ``options`` go to ``numba.njit``."""

    def compiled(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True} | options
        dispatcher = numba.njit(**settings)(function)
        with suppress(RuntimeError):  # No folder can be written to, so compile in each process.
            dispatcher._cache = KernelCache(function)
        return cast(Function, dispatcher)

    return compiled if function is None else compiled(function)


# For kernels that allocate nothing. Counting references to their arrays would outweigh their work.
lean_kernel = kernel(_nrt=False)
inline_kernel = kernel(_nrt=False, forceinline=True)


class _Watcher(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


event.register("numba:compiler_lock", _Watcher(clock.pause, clock.resume))
event.register("numba:compile", _Watcher(clock.compiling.set, lambda: None))

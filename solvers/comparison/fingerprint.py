"""Digests that change whenever an instance or an option does."""

import hashlib
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np
import scipy.sparse as sp

from qtsp_models.problems.base import Problem
from solvers.comparison.functions import PackedFunction

_HEX_DIGITS = 20


def problem_fingerprint(problem: Problem) -> str:
    return "p" + digest([problem.kind, problem.labels, problem.data()])


def run_fingerprint(name: str, problem: str, options: Mapping[str, Any]) -> str:
    # The leading letter keeps a spreadsheet from reading "12e4…" as a number.
    return "r" + digest([name, problem, options])


def digest(value: Any) -> str:
    state = hashlib.sha256()
    for part in _parts(value):
        state.update(len(part).to_bytes(8, "big"))
        state.update(part)
    return state.hexdigest()[:_HEX_DIGITS]


def _parts(value: Any) -> Iterator[bytes | memoryview]:
    if isinstance(value, PackedFunction):
        value = [value.label, value.digest]
    if is_dataclass(value) and not callable(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if sp.issparse(value):
        matrix = sp.csr_array(value).sorted_indices()
        indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        value = [matrix.shape, *indices, matrix.data]
    if isinstance(value, Mapping):
        value = sorted(value.items(), key=lambda item: str(item[0]))
    if isinstance(value, frozenset):
        value = sorted(value, key=repr)

    if isinstance(value, list | tuple):
        yield f"{len(value)} items".encode()
        for item in value:
            yield from _parts(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype.str} {value.shape}".encode()
        yield np.ravel(value).view(np.uint8).data
    elif callable(value):
        yield from _function_parts(value)
    else:
        yield ascii(value).encode()


def _function_parts(function: Any) -> Iterator[bytes]:
    """A function's code, the values that it refers to, and the source of its module."""
    module = inspect.getmodule(function)
    if module is not None and module.__name__ != "__main__":
        with suppress(OSError, TypeError):
            yield inspect.getsource(module).encode()
    if isinstance(function, FunctionType):
        # A copy cannot be imported, so it is pickled by value rather than by name.
        copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        function = copy, function.__defaults__, function.__kwdefaults__
    yield cloudpickle.dumps(function)

"""What a sweep is run on: problems, files and Pyomo models, each named and packed for a worker."""

import os
import pickle
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import cloudpickle

import qtsp_models as qm
from qtsp_models.core.aliases import Model
from qtsp_models.core.origin import origin_of
from qtsp_models.errors import InputError
from qtsp_models.problems.base import Problem
from solvers.comparison.columns import Row
from solvers.comparison.fingerprint import digest, problem_fingerprint
from solvers.comparison.functions import Outline
from solvers.text import printable


def listed_instances(instances: Any) -> list[tuple[str | None, Any]]:
    """Each problem, model or path, with the name that the user gave it, if any."""
    if isinstance(instances, Mapping):
        return [(str(name), instance) for name, instance in instances.items()]
    is_single = isinstance(instances, str | os.PathLike) or not isinstance(instances, Iterable)
    listed = [instances] if is_single or _is_model(instances) else instances
    return [(None, instance) for instance in listed]


def named_problems(instances: Iterable[tuple[str | None, Any]]) -> dict[str, Any]:
    """Read the files among ``instances``, and give each problem or model a name of its own."""
    problems: dict[str, Any] = {}
    for given, instance in instances:
        if isinstance(instance, str | os.PathLike):
            problem, own = qm.read(instance), Path(instance).name
        elif isinstance(instance, Problem):
            problem, own = instance, instance.name or f"{instance.kind}{instance.n}"
        elif _is_model(instance):
            problem = instance
            own = "model" if instance.local_name == "unknown" else instance.local_name
        else:
            raise InputError(
                f"compare takes problems, paths or Pyomo models, not a {type(instance).__name__}. "
                "Use qtsp_models.TSP(matrix) for an array."
            )
        problems[distinct(printable(given or own), problems)] = problem
    if not problems:
        raise InputError("There is nothing to compare. Give at least one problem.")
    return problems


def distinct(name: str, taken: Mapping[str, Any]) -> str:
    """The name, numbered if it is taken."""
    numbered = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(label for label in numbered if label not in taken)


def packed(name: str, instance: Any) -> tuple[bytes, Row]:
    """A problem or model as bytes, and the columns that describe it."""
    with travelling(name):
        if not isinstance(instance, Problem):
            return _packed_model(instance)
        facts = {"problem": instance.kind, "n": instance.n, "maximize": instance.maximize}
        return cloudpickle.dumps(instance), facts | {"fingerprint": problem_fingerprint(instance)}


@contextmanager
def travelling(name: str) -> Iterator[None]:
    """Explain a failure to pickle."""
    try:
        yield
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{name} cannot be sent to another process ({error}). Let its functions and labels "
            "refer to plain data only."
        ) from None


def _is_model(instance: Any) -> bool:
    return hasattr(instance, "component_data_objects")


def _packed_model(model: Model) -> tuple[bytes, Row]:
    """A model is known by its program, and by its lazy routines with all that they can read."""
    import pyomo.environ as pyo

    from qtsp_models.flatten import flatten

    flat, origin, outline = flatten(model), origin_of(model), Outline()
    program = replace(flat.program, separators=())
    read = [lazy.separate for lazy in model.component_objects(qm.LazyConstraint, active=True)]
    if read:
        read += model.component_objects((pyo.Param, pyo.Set, pyo.RangeSet))
        usual = {*vars(pyo.ConcreteModel()), "qtsp", "qtsp_objective"}
        for block in model.block_data_objects(active=True):
            read.append({key: item for key, item in vars(block).items() if _is_own(key, usual)})
    source = origin and (problem_fingerprint(origin.problem), origin.options)
    known_by = [program, [x.name for x in flat.variables], source, outline.of(read)]
    facts = {
        "problem": origin.problem.kind if origin else "model",
        "n": origin.problem.n if origin else len(flat.variables),
        "maximize": program.maximize,
        "fingerprint": "m" + digest(known_by),
    }
    # A block holds its parent only weakly, so the worker must hold it too.
    return outline.pickled((model.model(), model)), facts


def _is_own(key: str, usual: set[str]) -> bool:
    return key not in usual and not key.startswith("_")

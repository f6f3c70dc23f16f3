"""From the arguments of `compare` to a list of runs."""

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qtsp_models.builder import parse_choices
from qtsp_models.catalog import choose
from qtsp_models.core.aliases import name_of
from qtsp_models.errors import InputError
from solvers.catalog import SOLVERS
from solvers.comparison.columns import FORMAT, Row
from solvers.comparison.fingerprint import digest, run_fingerprint
from solvers.comparison.functions import Outline, PackedFunction
from solvers.comparison.instances import distinct, packed, travelling
from solvers.result import plain
from solvers.runtime.options import Options
from solvers.text import number, printable

_MODEL_OPTIONS = ("formulation", "transform", "shift", "linearization")
_DEFAULTS: dict[str, Any] = {
    "solver": "auto",
    **dict.fromkeys(_MODEL_OPTIONS),
    "relax": False,
    "presolve": None,
    "warm_start": True,
    "solver_options": {},
    "time_limit": None,
    "gap": 0.0,
    "threads": 1,
    "seed": 0,
}


@dataclass(frozen=True)
class Job:
    """One run: a pickled instance, the arguments of `solve`, and the columns known beforehand."""

    problem: bytes
    options: dict[str, Any]
    row: Row


def plan(instances: Mapping[str, Any], grids: Sequence[Mapping[str, Any]]) -> list[Job]:
    """Each problem or model with each combination of each grid, once."""
    combinations = [options for grid in grids for options in _combinations(grid)]
    for option in "formulation", "transform", "linearization":
        _pack_functions(option, combinations)
    jobs = {}
    for name, instance in instances.items():
        pickled, facts = packed(name, instance)
        facts |= {"instance": name, "format": FORMAT}
        for options in combinations:
            run = run_fingerprint(name, facts["fingerprint"], options)
            jobs[run] = Job(pickled, options, facts | _option_cells(options) | {"run": run})
    return list(jobs.values())


def _pack_functions(option: str, combinations: list[dict[str, Any]]) -> None:
    """Replace the users' functions among an option's values. Different ones get different names."""
    values = (options[option] for options in combinations)
    labels = dict.fromkeys(value for value in values if isinstance(value, str))
    known: dict[tuple[str, str], PackedFunction] = {}

    def pack(value: Any) -> Any:
        if not callable(value):
            return [pack(step) for step in value] if isinstance(value, list) else value
        name, outline = printable(name_of(value)), Outline()
        with travelling(f"The {option} {name}"):
            key = name, digest(outline.of(value))
            if key not in known:
                known[key] = PackedFunction(distinct(name, labels), key[1], outline.pickled(value))
                labels[known[key].label] = None
        return known[key]

    for options in combinations:
        options[option] = pack(options[option])


def _combinations(grid: Mapping[str, Any]) -> Iterable[dict[str, Any]]:
    axes = {
        choose(name, _DEFAULTS, "option of compare"): _alternatives(name, value)
        for name, value in grid.items()
    }
    # A heuristic's optimal tour would hide the differences between models.
    has_models = any(value is not None for name in _MODEL_OPTIONS for value in axes.get(name, ()))
    defaults = _DEFAULTS | {"warm_start": not has_models}
    for values in itertools.product(*axes.values()):
        given = {name: value for name, value in zip(axes, values, strict=True) if value is not None}
        yield _checked(defaults | given)


def _alternatives(name: str, value: Any) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return [value]
    if not (listed := list(value)):
        raise InputError(f"{name} lists no alternatives. Give at least one, or leave it out.")
    return listed


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Refuse a wrong name or value before any run, and spell equal options in one way."""
    choose(options["solver"], SOLVERS, "solver")
    choices = parse_choices(*(options[name] for name in _MODEL_OPTIONS))
    shared = {name: options[name] for name in ("time_limit", "gap", "threads", "seed")}
    parsed = Options(solver_options=options["solver_options"], **shared)
    options |= {name: getattr(parsed, name) for name in shared}
    options["solver_options"] = dict(parsed.solver_options)
    if any(map(callable, choices.transform)):
        options["transform"] = list(choices.transform)
    elif options["transform"] is not None:
        options["transform"] = choices.transform_name
    if choices.shift is not None and not isinstance(choices.shift, str):
        options["shift"] = float(choices.shift)
    for name in "relax", "presolve", "warm_start":
        if options[name] not in (None, True, False):
            raise InputError(f"{name} must be True or False, but it is {options[name]!r}.")
        options[name] = None if options[name] is None else bool(options[name])
    return options


def _option_cells(options: Mapping[str, Any]) -> Row:
    cells = dict(options)
    for name, value in options.items():
        if isinstance(value, PackedFunction | list):
            cells[name] = "+".join(map(str, value if isinstance(value, list) else [value]))
    cells["gap_limit"] = cells.pop("gap")
    own = cells["solver_options"]
    cells["solver_options"] = json.dumps(plain(own), sort_keys=True) if own else None
    if isinstance(cells["shift"], float):
        cells["shift"] = number(cells["shift"])
    return cells

"""What every problem has: labels, a cost function, and data that never changes."""

import html
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from qtsp_models.errors import InputError, InvalidSolutionError

Label = Hashable


class Problem(ABC):
    """An immutable instance. A subclass stores its data with `_set`, and may cache properties.

    Attributes:
        kind: the problem's name on the command line, such as ``"qtsp"``.
        family: the key under which its models and solvers are listed.
        name: a name for tables and plots.
        labels: the input's own names for its cities, vertices or variables.
        read_as: what `read` took its file for, in words; empty if it came from no file.
    """

    kind: str
    family: str
    name: str
    labels: tuple[Label, ...]
    maximize: bool = False
    read_as: str = ""

    @property
    def n(self) -> int:
        """The number of cities, vertices or variables."""
        return len(self.labels)

    @abstractmethod
    def cost(self, solution: Iterable[Any]) -> float:
        """Return the objective, or raise `InvalidSolutionError` with the reason."""

    @abstractmethod
    def data(self) -> Mapping[str, Any]:
        """Everything but the labels that defines the instance: equal data, equal problem."""

    def facts(self) -> dict[str, Any]:
        """A few facts to show to a person."""
        return {"problem": self.kind, "n": self.n}

    @cached_property
    def positions(self) -> Mapping[Label, int]:
        """The position of each label."""
        return {label: position for position, label in enumerate(self.labels)}

    def _distinct_positions(self, solution: Iterable[Any], item: str) -> list[int]:
        """The positions of the labels that a solution lists. ``item`` is what they name."""
        if isinstance(solution, str) or not isinstance(solution, Iterable):
            raise InvalidSolutionError(f"A solution is a list of labels, not {solution!r}.")
        found: dict[int, None] = {}
        for label in solution:
            try:
                position = self.positions[label]
            except (KeyError, TypeError):
                raise InvalidSolutionError(
                    f"There is no {item} {label!r}. "
                    f"Use the problem's own labels, such as {self.labels[0]!r}."
                ) from None
            if position in found:
                raise InvalidSolutionError(f"The {item} {label!r} is listed twice. List it once.")
            found[position] = None
        return list(found)

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Build a new one.")

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling forgets the read-only flag, and kernels are compiled for it.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self._set(**state)

    def __repr__(self) -> str:
        facts = ", ".join(f"{key}={value!r}" for key, value in self._named_facts().items())
        return f"{type(self).__name__}({facts})"

    def _repr_html_(self) -> str:
        return html_table(type(self).__name__, self._named_facts())

    def _named_facts(self) -> dict[str, Any]:
        return ({"name": self.name} if self.name else {}) | self.facts()


class DistinctLabels(tuple[Label, ...]):
    """Labels that a reader has already checked."""


def checked_labels(labels: Iterable[Label] | None, n: int) -> tuple[Label, ...]:
    """Return n distinct labels: the given ones, or 0 to n − 1."""
    if labels is None:
        return tuple(range(n))
    if isinstance(labels, range | DistinctLabels) and len(labels) == n:
        return tuple(labels)
    names = tuple(labels)
    if len(names) == n and set(map(type, names)) <= {int, str} and len(set(names)) == n:
        return names
    names = tuple(label.item() if isinstance(label, np.generic) else label for label in names)
    if len(names) != n:
        raise InputError(f"There are {len(names)} labels for {n} items. Give one for each.")
    seen: set[Label] = set()
    for label in names:
        if label is None or not isinstance(label, Hashable):
            raise InputError(f"{label!r} cannot be a label. Use a string, number or tuple.")
        if label in seen:
            raise InputError(f"The label {label!r} appears twice. Make the labels distinct.")
        seen.add(label)
    return names


def html_table(title: str, rows: Mapping[str, Any]) -> str:
    """A two-column table for Jupyter, in which all text stays text."""
    body = "".join(
        f"<tr><th>{html.escape(key)}</th>"
        f'<td style="text-align:left">{html.escape(str(value))}</td></tr>'
        for key, value in rows.items()
    )
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{html.escape(title)}</caption>{body}</table>"
    )

"""Families of rows, stated so that any column's coefficients can be computed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from qtsp_models.arrays import Floats, Ints


class Entries(NamedTuple):
    """Coefficients by row and by place in a list of columns. Repeated ones add up."""

    rows: Ints
    places: Ints
    values: Floats

    @classmethod
    def of(cls, table: NDArray[np.int8]) -> "Entries":
        """The nonzeros of a table of rows by columns."""
        rows, places = np.divmod(np.flatnonzero(table != 0), table.shape[1])
        return cls(rows, places, table[rows, places].astype(np.float64))

    @classmethod
    def joined(cls, parts: "list[Entries]") -> "Entries":
        """The entries of all the parts."""
        rows, places, values = zip(*parts, strict=True)
        return cls(np.concatenate(rows), np.concatenate(places), np.concatenate(values))


@dataclass(frozen=True)
class Rows(ABC):
    """lower ≤ Ax ≤ upper for rows of one kind. Each field that is an array has an item per row."""

    lower: Floats
    upper: Floats

    @abstractmethod
    def entries(self, columns: Ints) -> Entries:
        """The coefficients of the given edges or turns."""

    def z_entries(self) -> Entries:
        """The coefficients of the side's variables."""
        return Entries(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    def with_variables(self, columns: Ints, z_count: int) -> Entries:
        """The coefficients of so many side variables, and after them of the columns."""
        at, places, values = entries = self.entries(columns)
        if not z_count:
            return entries
        return Entries.joined([self.z_entries(), Entries(at, z_count + places, values)])

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def memory(self) -> int:
        """In bytes."""
        return sum(array.nbytes for array in self._arrays().values())

    def take(self, rows: Ints) -> Self:
        """Only these rows."""
        return replace(self, **{name: array[rows] for name, array in self._arrays().items()})

    def join(self, other: Self) -> Self:
        """These rows, and then the other's."""
        pairs = {name: [array, vars(other)[name]] for name, array in self._arrays().items()}
        arrays: dict[str, Any] = {name: np.concatenate(pair) for name, pair in pairs.items()}
        return replace(self, **arrays)

    def sides(self, duals: Floats) -> Floats:
        """The bound of each row that its multiplier presses on."""
        return np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

"""The ``solution_loader`` of a result."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import solution_loader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError
from pyomo.core import Suffix

from qtsp_models.core.aliases import Model, Variable
from solvers.mip.values import ModelValues, Prices

# Pyomo 6.9 has the second name.
_Base: Any = getattr(solution_loader, "SolutionLoader", None) or solution_loader.SolutionLoaderBase


class Loader(_Base):  # type: ignore[misc]
    """Holds what one solve found, and stays valid through later ones."""

    def __init__(self, model: Model, found: ModelValues | None) -> None:
        self._pyomo_model, self._found = model, found
        pairs = zip(found.variables, found.values, strict=True) if found else ()
        self._free = [(x, value) for x, value in pairs if not x.fixed]

    def get_number_of_solutions(self) -> int:
        return int(self._found is not None)

    def get_vars(self, vars_to_load: Sequence[Variable] | None = None) -> Any:
        if self._found is None:
            raise NoSolutionError
        if vars_to_load is None:
            return ComponentMap(self._free)
        every = zip(self._found.variables, self._found.values, strict=True)
        return _chosen([*every, *self._found.unused], vars_to_load)

    get_primals = get_vars

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._prices is None:
            raise NoDualsError
        return dict(_chosen(self._prices[0], cons_to_load))

    def get_reduced_costs(self, vars_to_load: Sequence[Variable] | None = None) -> Any:
        if self._prices is None:
            raise NoReducedCostsError
        return _chosen(self._prices[1], vars_to_load)

    def load_import_suffixes(self) -> None:
        """Fill ``dual`` and ``rc``. A model with integers has neither, and they are left empty."""
        for name, prices in ("dual", self.get_duals), ("rc", self.get_reduced_costs):
            suffix = self._pyomo_model.component(name)
            if isinstance(suffix, Suffix) and suffix.active and suffix.import_enabled():
                suffix.clear()
                with suppress(NoDualsError, NoReducedCostsError):
                    suffix.update(prices())

    @cached_property
    def _prices(self) -> Prices | None:
        return self._found.prices() if self._found else None


def _chosen(pairs: Iterable[tuple[Any, float]], wanted: Sequence[Any] | None) -> Any:
    known = ComponentMap(pairs)
    return known if wanted is None else ComponentMap((item, known[item]) for item in wanted)

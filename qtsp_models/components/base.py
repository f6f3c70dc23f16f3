"""What lazy components share: a solver that does not know them must refuse their model."""

from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from pyomo.common.modeling import unique_component_name
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.sos import SOSConstraint

from qtsp_models.errors import InputError

# A component's attributes, its rows, their header, and the cells of a row.
Printed = tuple[list[tuple[str, Any]], Iterator[Any], tuple[str, ...], Callable[..., list[Any]]]


class LazyComponent(ActiveComponent):  # type: ignore[misc]
    """A constraint that has no rows of its own to show to a solver.

    Attributes:
        way_out: what the user of another solver can do, as a sentence.
    """

    way_out: str

    def construct(self, data: Any = None) -> None:
        if not self.is_constructed():
            self._constructed = True
            if (block := self.parent_block()) is not None:
                name = unique_component_name(block, f"_{self.local_name}_guard")
                block.add_component(name, Guard(self))

    def _facts(self) -> dict[str, Any]:
        return {}

    def _pprint(self) -> Printed:
        facts = self._facts() | {"Active": self.active}
        rows = iter([(None, self)])
        return [("Type", self.ctype.__name__)], rows, tuple(facts), lambda *_: [*facts.values()]


class Guard(ActiveComponent):  # type: ignore[misc]
    """Stands beside a lazy component, and raises when a solver reads it.

    Pyomo's file writers refuse a type of component that they do not know, but its direct
    interfaces, such as ``highs`` and ``gurobi_direct``, pass over it. They all read the SOS
    constraints, so the guard is listed as one. Loops over a model's constraints do not meet it.
    """

    def __init__(self, owner: LazyComponent) -> None:
        super().__init__(ctype=SOSConstraint)
        self._owner = owner

    def construct(self, data: Any = None) -> None:
        self._constructed = True

    @property
    def active(self) -> bool:
        return bool(self._owner.active and self._owner.parent_block() is not None)

    def _refuse(self, *_: Any) -> NoReturn:
        owner = self._owner
        raise InputError(
            f"{owner.name} is a {owner.ctype.__name__}, which this solver or writer would "
            f"leave out. Use SolverFactory('qtsp_highs'), 'qtsp_scip' or 'qtsp_auto'. "
            f"{owner.way_out}"
        )

    get_variables = get_items = num_variables = values = items = _refuse
    level = variables = property(_refuse)

    def _pprint(self) -> Printed:
        return [("Guards", self._owner.name)], iter(()), (), lambda *_: []

"""Registers ``qtsp.compact``, and each linearization as ``qtsp.NAME``, with Pyomo."""

from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core.base import Transformation, TransformationFactory

from qtsp_models.catalog import FORMULATIONS, LINEARIZATIONS, choose
from qtsp_models.core.aliases import Method


@TransformationFactory.register("qtsp.compact", doc="Write each Circuit as ordinary constraints.")
class _Compact(Transformation):  # type: ignore[misc]
    """Replace each active `Circuit` by a block with its degree equations and a formulation."""

    def _apply_to(self, model: Any, formulation: Method = "mtz") -> None:
        from qtsp_models.models.circuits import make_compact

        if not callable(formulation):
            choose(formulation, FORMULATIONS, "formulation")
        make_compact(model, formulation)


class _Linearize(Transformation):  # type: ignore[misc]
    """Replace each quadratic objective and constraint by a linear twin in a new block."""

    linearization: str

    def _apply_to(self, model: Any) -> None:
        # This module is imported while Pyomo is, perhaps by one of these.
        from qtsp_models.core.origin import origin_of
        from qtsp_models.models.objective import built_objective
        from qtsp_models.models.record import record
        from qtsp_models.models.rewrite import linearize

        block, replaced = linearize(model, self.linearization)
        if not replaced:
            return
        model.add_component(unique_component_name(model, "linearization"), block)
        for component in replaced:
            component.deactivate()
        built = built_objective(model)
        if built and hasattr(block, "objective") and built.stands_in(replaced[0]):
            built.expressions.append(block.objective.expr)
            if len(replaced) == 1:  # The block says no more than the problem does.
                record(block, model.qtsp.written)
        if origin := origin_of(model):
            origin.options["linearization"] = self.linearization


for _name in LINEARIZATIONS:
    TransformationFactory.register(f"qtsp.{_name}", doc=f"The {_name} linearization of xᵀQx.")(
        type(f"Linearize_{_name}", (_Linearize,), {"linearization": _name})
    )

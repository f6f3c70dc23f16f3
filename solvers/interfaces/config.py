"""The options of the interfaces: Pyomo's, ours, and the solver's own."""

from collections.abc import Mapping
from typing import Any

from pyomo.common.config import Bool, ConfigValue, Path
from pyomo.contrib.solver.common.config import BranchAndBoundConfig

from qtsp_models.errors import InputError

RAISES = "raise_exception_on_nonoptimal_result"

# These go to `solvers.solve`, which checks and explains them.
_OURS = (
    *("formulation", "transform", "shift", "linearization", "relax"),
    *("seed", "start", "warm_start", "progress", "presolve", "executor"),
)
_SYNONYMS = {
    "timelimit": "time_limit",
    "warmstart_discrete_vars": "warmstart",
    **dict.fromkeys(("gap", "mipgap", "mip_rel_gap", "limits/gap"), "rel_gap"),
    **dict.fromkeys(("mip_abs_gap", "limits/absgap"), "abs_gap"),
}
# These steer the files and processes of Pyomo's other solvers.
_WITHOUT_EFFECT = {"keepfiles", "report_timing", "solnfile", "solver_io", "writer_config"}


class Config(BranchAndBoundConfig):  # type: ignore[misc]
    """Pyomo's options for a MIP solver, and those of `solvers.solve`."""

    def __init__(self, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.get(RAISES).set_default_value(False)
        self.get(RAISES).reset()
        self.declare("logfile", ConfigValue(domain=Path(), description="A file for the log."))
        hint = "Start from the values that the variables hold."
        self.declare("warmstart", ConfigValue(default=False, domain=Bool, description=hint))
        for name in _OURS:
            self.declare(name, ConfigValue(description="See solvers.solve."))


class OptionDict(dict[str, Any]):
    """``solver.options``: a dict whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def set_value(self, options: Mapping[str, Any]) -> None:
        """Pyomo's legacy wrapper turns an assignment into this call."""
        listed = dict(options)
        self.clear()
        self.update(listed)


def apply(config: Config, keywords: Mapping[str, Any]) -> None:
    """Set these keywords, and those in their ``options`` and ``solver_options``.

    A name that the configuration does not declare is an option of the MIP solver. Of two time
    limits, the lesser stands.
    """
    rest = dict(keywords)
    nested = [dict((rest.pop(name, None) or {}).items()) for name in ("solver_options", "options")]
    layers = [
        {_SYNONYMS.get(name, name): value for name, value in layer.items() if value is not None}
        for layer in (*nested, rest)
    ]
    for layer in layers:
        for name, value in layer.items():
            try:
                if name in config:
                    config[name] = value
                elif name not in _WITHOUT_EFFECT:
                    config.solver_options[name] = value
            except ValueError:
                raise InputError(f"The option {name} cannot be {value!r}.") from None
    if limits := [float(layer["time_limit"]) for layer in layers if "time_limit" in layer]:
        config.time_limit = min(limits)


def solve_arguments(config: Config) -> dict[str, Any]:
    """The keywords of `solvers.solve`."""
    given = {name: config[name] for name in (*_OURS, "time_limit", "abs_gap")}
    given |= {"gap": config.rel_gap, "threads": config.threads or None}
    given["solver_options"] = config.solver_options.value()
    return {name: value for name, value in given.items() if value is not None}

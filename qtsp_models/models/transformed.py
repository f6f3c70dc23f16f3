"""Apply a chain of transforms to the costs of a tour."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from qtsp_models import transforms
from qtsp_models.arrays import Floats, Sparse, is_integral
from qtsp_models.catalog import linearization_of
from qtsp_models.core.aliases import name_of
from qtsp_models.core.choices import Choices
from qtsp_models.core.quadratic import QuadraticForm
from qtsp_models.errors import InputError
from qtsp_models.linearizations.digits import require_whole


def transformed(form: QuadraticForm, choices: Choices) -> tuple[QuadraticForm, float | None]:
    """Apply the transforms in order. Also return the last M, if there was one."""
    method = choices.linearization or "none"
    needs_whole = method != "none" and linearization_of(method).whole_numbers
    if needs_whole:
        require_whole(form, form.Q, name_of(method))
    Q, c, constant, M = form.Q, form.c, 0.0, None
    for step in choices.transform:
        arguments: dict[str, Any] = {"arcs": form.arcs}
        if step in ("psd", "nsd"):
            shift = "gershgorin" if choices.shift is None else choices.shift
            M = transforms.shift_size(Q if step == "psd" else -Q, shift)
            M = arguments["shift"] = math.ceil(M) if needs_whole and isinstance(shift, str) else M
        if callable(step):
            Q, c, added = _users_own(step, Q, c, arguments)
        else:
            Q, c, added = getattr(transforms, step.replace("-", "_"))(Q, c, **arguments)
        constant += added
    Q = sp.csr_array(Q)
    Q.eliminate_zeros()
    # The zeros that these two make are their purpose, and may be that of a user's own.
    sparing = (callable(step) or step in ("upper", "node-removal") for step in choices.transform)
    dense, whole = form.dense and not any(sparing), is_integral(form.Q)
    return replace(form, Q=Q, c=np.asarray(c), constant=constant, dense=dense, whole=whole), M


def _users_own(
    function: Callable[..., Any], Q: Sparse, c: Floats, arguments: dict[str, Any]
) -> tuple[Sparse, Floats, float]:
    """Call it on copies, with ``arcs`` if it takes them, and check what it returns."""
    parameters = inspect.signature(function).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    wanted = {name: value for name, value in arguments.items() if takes_all or name in parameters}
    returned = function(sp.csr_array(Q, copy=True), c.copy(), **wanted)
    try:
        matrix, vector, number = returned
        new_Q, new_c = sp.csr_array(matrix, dtype=np.float64), np.asarray(vector, np.float64)
        is_finite = np.isfinite(np.r_[new_Q.data, new_c, float(number)]).all()
        if is_finite and (new_Q.shape, new_c.shape) == (Q.shape, c.shape):
            return new_Q, new_c, float(number)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"The transform {name_of(function)} must return (Q, c, constant) in finite numbers, "
        f"with Q of shape {Q.shape} and c of shape {c.shape}."
    )

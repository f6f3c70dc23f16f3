"""The error for a model that is sound, and of a kind that a solver does not take."""

from qtsp_models.errors import InputError


class UnsupportedError(InputError):
    """A nonlinear term, or a type of constraint, that cannot be given to this solver."""

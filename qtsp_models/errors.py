"""The errors that a user can cause, and so can mend."""


class InputError(ValueError):
    """Bad data or options. The message names the culprit and the way out."""


class InvalidSolutionError(InputError):
    """A solution that breaks a rule of its problem."""


class TooLargeError(InputError):
    """A problem or model that would not fit in memory."""


class UnboundedError(InputError):
    """A model whose objective can be improved without end."""

    def __init__(self, *message: object) -> None:
        usual = "The model is unbounded. Give its variables bounds, or check its sense."
        super().__init__(*(message or [usual]))

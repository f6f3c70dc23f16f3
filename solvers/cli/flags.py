"""The options of `read` as the command spells them."""

import re
import shlex

READ_OPTIONS = (
    *("problem", "format", "instance", "sheet", "columns", "header", "missing", "unlisted"),
    *("costs", "directed", "segments", "ignore_vertex_weights", "encoding", "decimal"),
    *("lower", "upper", "angle_weight", "distance_weight", "u_turn_penalty", "u_turn_angle"),
    *("turn_radius", "speed", "revisit", "maximize"),
)
_KEYWORD = re.compile(rf"(?<=[ (])({'|'.join(READ_OPTIONS)})=(?:'([^']*)'|(\w+|-\d+))?")


def as_flags(message: object) -> str:
    """A message of the library, with ``--format edges`` in place of ``format='edges'``."""
    return _KEYWORD.sub(_flag, str(message))


def _flag(match: re.Match[str]) -> str:
    name, text, word = match[1].replace("_", "-"), match[2], match[3]
    if word == "False":
        return f"--no-{name}"
    value = word if text is None else shlex.quote(text)
    return f"--{name}" if value in (None, "True") else f"--{name} {value}"

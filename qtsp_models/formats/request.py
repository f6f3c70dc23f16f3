"""What the user asks of a reader."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from numbers import Real
from typing import Any, Self, TypeVar

from qtsp_models.errors import InputError
from qtsp_models.files import PathLike
from qtsp_models.formats.catalog import PARTICULAR, Format
from qtsp_models.formats.parsing.labels import from_json
from qtsp_models.formats.parsing.text import Text
from qtsp_models.problems.base import Label, Problem

# A note's settings hold for its own kind of problem only. A partition's bounds go together.
_SETTINGS = ("lower upper", "angle_weight", "distance_weight", "u_turn_penalty", "u_turn_angle")
_SETTINGS_OF_A_TSP = ("turn_radius", "revisit")

AnyProblem = TypeVar("AnyProblem", bound=Problem)


@dataclass(frozen=True)
class Request:
    """The options of `read`. None leaves the choice to the file.

    Attributes:
        note: what the file itself says beyond its format.
        travel: the TSP in the file ``costs``, for a table of stops.
    """

    problem: str | None = None
    format: str | None = None
    instance: int | None = None
    lower: int | None = None
    upper: int | None = None
    angle_weight: float | None = None
    distance_weight: float | None = None
    u_turn_penalty: float | None = None
    u_turn_angle: float | None = None
    turn_radius: float | None = None
    costs: PathLike | None = None
    directed: bool | None = None
    ignore_vertex_weights: bool = False
    encoding: str | None = None
    columns: Any = None
    header: bool | None = None
    missing: float | str | None = None
    unlisted: float | None = None
    segments: bool | None = None
    speed: float | None = None
    revisit: bool | None = None
    maximize: bool | None = None
    note: Mapping[str, Any] = field(default_factory=dict)
    travel: Any = None

    def __post_init__(self) -> None:
        if self.speed is not None and not (isinstance(self.speed, Real) and 0 < self.speed < inf):
            raise InputError(f"speed is {self.speed!r}. Give a number above 0.")
        if not isinstance(self.missing, Real | str | None):
            raise InputError(f"missing is {self.missing!r}. Give one number or word.")
        if not isinstance(self.unlisted, Real | None):
            raise InputError(f"unlisted is {self.unlisted!r}. Give a number.")

    def with_note(self, note: Mapping[str, Any]) -> Self:
        """Fill in what the user left open."""
        groups = [["format"], ["directed"], ["problem"], ["speed"]]
        if self.problem in (None, note.get("problem", self.problem)):
            groups += [keys.split() for keys in _SETTINGS]
        if self.problem in (None, "tsp"):
            groups += [[key] for key in _SETTINGS_OF_A_TSP]
        unset = [keys for keys in groups if all(getattr(self, key) is None for key in keys)]
        noted: dict[str, Any] = {key: note.get(key) for keys in unset for key in keys}
        return replace(self, note=note, **noted)

    def beyond(self, entry: Format) -> list[str]:
        """The options given that a format does not take."""
        given = (option for option in PARTICULAR if getattr(self, option) is not None)
        return [option for option in given if option not in entry.options]

    def kind(self, text: Text, what: str, kinds: Iterable[str]) -> str:
        """The kind of problem to make of ``what``: the one asked for, or the first of ``kinds``."""
        options = list(dict.fromkeys(kinds))
        if self.problem not in (None, *options):
            choices = " or ".join(f"problem={kind!r}" for kind in options)
            raise text.error(None, f"{what} cannot be read as {self.problem}. Use {choices}.")
        return self.problem or options[0]

    def naming(self, text: Text, labels: Iterable[Label] | None = None) -> dict[str, Any]:
        """The arguments ``labels`` and ``name`` of a problem."""
        return {"labels": from_json(self.note.get("labels")) or labels, "name": text.name}


def remarked(problem: AnyProblem, *remarks: str) -> AnyProblem:
    """A problem that a reader has just made, with more words on what its file was read as."""
    problem._set(read_as="; ".join(filter(None, [*remarks, problem.read_as])))
    return problem

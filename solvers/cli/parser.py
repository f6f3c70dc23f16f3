"""The command's arguments. Names are checked by the library, whose errors suggest the nearest."""

from argparse import (
    SUPPRESS,
    Action,
    ArgumentParser,
    BooleanOptionalAction,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from qtsp_models.catalog import FORMULATIONS, LINEARIZATIONS, PROBLEMS, SHIFTS, TRANSFORMS
from qtsp_models.columns import ROLES
from qtsp_models.formats.catalog import FORMATS
from qtsp_models.generators import GENERATORS
from solvers.catalog import SOLVERS
from solvers.cli import streams
from solvers.cli.exit_codes import BAD_INPUT
from solvers.cli.values import alternatives, assignment, literal, number_or_word

_EPILOG = """examples:
  qtsp solve stops.xlsx --output route.gpx --plot route.html
  qtsp generate balanced --size 10 --output Q10.txt
  qtsp solve Q10.txt --time-limit 60 --output best.tour
  qtsp export Q10.txt model.lp --formulation mtz --linearization rlt
  qtsp compare Q*.txt --solver bnb,heuristic --output results.csv

exit code: 0 an answer, 1 no answer within the limits, 2 bad input or usage"""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        streams.tell(f"error: {message}. See '{self.prog} --help'.")
        self.exit(BAD_INPUT)


class _ShowVersion(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        streams.show(f"qtsp {version('qtsp')}")
        parser.exit()


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="qtsp",
        description="Solve quadratic travelling salesman problems and their binary relatives.",
        epilog=_EPILOG,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--version", action=_ShowVersion, nargs=0, default=SUPPRESS, help="show the version"
    )
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name, add_arguments, purpose in (
        ("solve", _solve, "solve an instance"),
        ("export", _export, "write an instance's model as an .lp or .mps file"),
        ("evaluate", _evaluate, "check a solution and give its objective"),
        ("generate", _generate, "write a random instance"),
        ("compare", _compare, "run each combination of instances and options"),
        ("compile", _compile, "compile every kernel now, so that no solve waits for one"),
    ):
        description = purpose[0].upper() + purpose[1:] + "."
        add_arguments(commands.add_parser(name, help=purpose, description=description))
    return parser


def _solve(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance")
    add = parser.add_argument
    add(
        "--output",
        "-o",
        metavar="SOLUTION",
        help="save the solution; a route also as .geojson, .gpx or .kml",
    )
    add("--details", action="store_true", help="add places, legs, turns and times to a .csv route")
    add(
        "--plot", metavar="PICTURE", help="draw the solution: .png, .svg, .pdf, or a route as .html"
    )
    add("--start", metavar="SOLUTION", help="a solution to start from")
    add("--scheduler", metavar="ADDRESS", help="spread bnb over this Dask scheduler's workers")
    _add_json(parser)
    _add_solver(parser)
    _add_model(parser)
    _add_problem(parser)


def _export(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance")
    parser.add_argument("model", metavar="MODEL", help="the .lp or .mps file to write")
    _add_model(parser)
    _add_problem(parser)


def _evaluate(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance")
    parser.add_argument("solution", metavar="SOLUTION", help="the file of the solution")
    _add_json(parser)
    _add_problem(parser)


def _generate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("kind", metavar="KIND", help=_listed(GENERATORS))
    add("--size", type=int, required=True, metavar="N", help="cities, vertices or variables")
    add("--seed", type=int, default=0, metavar="N", help="0 by default")
    add("--output", "-o", required=True, metavar="PATH", help="the file to write")
    _add_assignments(parser, "--parameter", "a parameter of this kind, such as density=0.3")


def _compare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="the instances")
    add("--output", "-o", required=True, metavar="RESULTS.csv", help="written, and resumed from")
    add("--retry", action="store_true", help="repeat the runs that failed or were refused")
    add("--timeout", type=float, metavar="SECONDS", help="kill a run after this long")
    add("--memory-limit", type=float, metavar="GB", help="kill a run that takes more")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="local processes; one a core by default")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    _add_solver(parser, several=True)
    _add_model(parser, several=True)
    _add_problem(parser)


def _compile(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="processes; one a core by default")


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, nothing else")


def _add_solver(parser: ArgumentParser, several: bool = False) -> None:
    group = parser.add_argument_group("solver")
    add = _adder(group, several)
    add("--solver", str, "S", f"{_listed(SOLVERS)}; auto by default")
    add("--time-limit", float, "SECONDS", "stop with the best solution so far")
    add("--gap", float, "G", "stop at this relative gap: 0.01 is 1%%; 0 by default")
    add("--threads", int, "N", "1 a run by default" if several else "all cores by default")
    add("--seed", int, "N", "0 by default")
    _add_assignments(group, "--option", "one of the named solver's own options")
    _add_switch(group, "presolve", "the presolve of HiGHS and SCIP")
    _add_switch(group, "warm-start", "the heuristic's solution as an exact solver's first")


def _add_model(parser: ArgumentParser, several: bool = False) -> None:
    group = parser.add_argument_group("model, for HiGHS and SCIP")
    add = _adder(group, several)
    add("--formulation", str, "F", _listed(FORMULATIONS))
    add("--transform", str, "T[+T]", _listed(TRANSFORMS))
    add("--shift", literal, "M", f"for psd and nsd: {_listed(SHIFTS)} or a number")
    add("--linearization", str, "L", _listed(["none", *LINEARIZATIONS]))
    group.add_argument("--relax", action="store_true", help="take the continuous relaxation")


def _add_problem(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("problem").add_argument
    add("--problem", metavar="P", help=f"{_listed(PROBLEMS)}; by default from the format")
    add("--lower", type=int, metavar="L", help="least size of one side of a partition")
    add("--upper", type=int, metavar="U", help="greatest size of that side")
    add("--angle-weight", type=float, metavar="W", help="the weight of turning angles")
    add("--distance-weight", type=float, metavar="W", help="the weight of distances")
    add("--u-turn-penalty", type=float, metavar="LENGTH", help="the cost of a U-turn, or inf")
    add("--u-turn-angle", type=float, metavar="DEGREES", help="where U-turns begin; 120 by default")
    add("--turn-radius", type=float, metavar="R", help="the least turn radius; km for degrees")
    add("--speed", type=float, metavar="V", help="length an hour, for times in minutes")
    add("--revisit", action="store_const", const=True, help="let a tour pass a city again")
    add("--maximize", action="store_const", const=True, help="maximise a binary objective")
    add("--minimize", action="store_const", const=False, dest="maximize", help="minimise it")

    add = parser.add_argument_group("reading the file").add_argument
    add("--format", metavar="F", help=f"{_listed(FORMATS)}; by default from the content and name")
    add("--instance", type=int, metavar="K", help="which of the file's instances, from 1")
    add("--sheet", metavar="NAME", help="which sheet of a workbook, by name or number from 1")
    add(
        "--columns",
        metavar="ROLE=COLUMN,...",
        help="what a table's columns hold, as in name=Town,lat=2,lon=3, or in their order, as in "
        f"name,lat,lon. The roles are {_listed(ROLES)}",
    )
    add("--header", action=BooleanOptionalAction, help="whether a table's first row is a header")
    add("--missing", type=number_or_word, metavar="VALUE", help="what stands for no road")
    add("--unlisted", type=float, metavar="COST", help="for turns not listed; forbidden by default")
    add("--segments", action=BooleanOptionalAction, help="whether to travel a map's lines")
    add("--costs", metavar="FILE", help="a Q file's C file, or none; a matrix for a table of stops")
    add("--directed", action=BooleanOptionalAction, help="whether a graph's edges are arcs")
    add("--ignore-vertex-weights", action="store_true", help="count each vertex as 1")
    add("--encoding", metavar="NAME", help="such as latin-1; detected by default")
    add("--decimal", metavar="MARK", help="the decimal mark: '.' or ','; detected by default")

    add = parser.add_argument_group("route, in the file's own city names").add_argument
    add("--first", metavar="CITY", help="start here")
    add("--last", metavar="CITY", help="end here, on an open path")
    add("--path", action="store_true", help="do not return to the start")
    for flag, rule, purpose in (
        ("--before", "precedences", "visit A at any time before B"),
        ("--require", "required", "go straight from A to B"),
        ("--forbid", "forbidden", "never go straight from A to B"),
        ("--fix-edge", "fixed_edges", "make A and B neighbours, in either direction"),
    ):
        add(flag, dest=rule, nargs=2, action="append", metavar=("A", "B"), help=purpose)


def _adder(group: Any, several: bool) -> Callable[[str, Callable[[str], Any], str, str], None]:
    """A function that adds an option with one value or, for `compare`, with alternatives."""

    def add(flag: str, parse: Callable[[str], Any], metavar: str, purpose: str) -> None:
        if several:
            listed = alternatives(parse)
            group.add_argument(
                flag, type=listed, action="extend", metavar=f"{metavar},...", help=purpose
            )
        else:
            group.add_argument(flag, type=parse, metavar=metavar, help=purpose)

    return add


def _add_assignments(group: Any, flag: str, purpose: str) -> None:
    group.add_argument(
        flag, type=assignment, action="append", default=[], metavar="KEY=VALUE", help=purpose
    )


def _add_switch(group: Any, name: str, purpose: str) -> None:
    group.add_argument(f"--{name}", action=BooleanOptionalAction, help=purpose)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names)

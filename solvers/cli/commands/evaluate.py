"""`qtsp evaluate`."""

from argparse import Namespace

import qtsp_models as qm
from qtsp_models.problems.itinerary import Itinerary
from qtsp_models.problems.tour import TourProblem
from solvers.cli import streams, summary
from solvers.cli.exit_codes import ANSWER
from solvers.cli.inputs import read_problem
from solvers.cli.route_summary import route_fields
from solvers.result import plain
from solvers.text import number


def run(arguments: Namespace) -> int:
    problem = read_problem(arguments.file, arguments)
    solution = qm.read_solution(arguments.solution, problem)
    objective = problem.cost(solution)
    totals = Itinerary(problem, solution).totals() if isinstance(problem, TourProblem) else {}
    if arguments.json:
        streams.show_json(plain({"objective": objective, "problem": problem.kind} | totals))
    else:
        route = route_fields(problem, solution, totals | {"objective": objective}, saved=True)
        summary.show_fields(
            {**summary.problem_fields(problem), "objective": number(objective), **route}
        )
    return ANSWER

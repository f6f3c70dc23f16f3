"""`qtsp export`."""

from argparse import Namespace

import qtsp_models as qm
from qtsp_models.exporter import check_model_path
from qtsp_models.files import check_output
from qtsp_models.problems.tour import TourProblem
from solvers.cli import streams, summary
from solvers.cli.exit_codes import ANSWER
from solvers.cli.inputs import files_read, model_options, read_problem

# The default formulation is lazy, and a file cannot hold constraints that are added on demand.
_COMPACT_FORMULATION = "mtz"


def run(arguments: Namespace) -> int:
    check_model_path(arguments.model)
    problem = read_problem(arguments.file, arguments)
    check_output(arguments.model, files_read(arguments.file, arguments))
    options = model_options(arguments)
    note = None
    if isinstance(problem, TourProblem) and "formulation" not in options:
        options["formulation"] = _COMPACT_FORMULATION
        note = f"a file needs a compact formulation, so {_COMPACT_FORMULATION} was picked"
    with streams.stdout_reserved():
        model = qm.build(problem, **options)
        qm.export(model, arguments.model, relax=arguments.relax)
    summary.show_fields(
        {
            **summary.problem_fields(problem),
            "model": summary.describe_model(model.qtsp.options),
            "note": note,
            "size": f"{model.nvariables():,} variables, {model.nconstraints():,} constraints",
            "saved": arguments.model + (" (continuous relaxation)" if arguments.relax else ""),
        }
    )
    return ANSWER

"""Choose between the flow bound and the semidefinite bound by trying them.

A flow node is a hundred times cheaper, and wins where few edges are cut. A semidefinite node
prunes far more on dense graphs and with negative weights.
"""

import math

from qtsp_models.problems.partition import GraphPartition
from solvers.native.cqb.flow import flow_bound
from solvers.native.cqb.instance import Instance
from solvers.native.cqb.multicommodity import multicommodity_bound
from solvers.native.cqb.search import FIRST_TRY, CutSearch
from solvers.native.cqb.semidefinite import semidefinite_bound
from solvers.native.cqb.spectral import is_slight
from solvers.native.heuristic.partition import solver as heuristic
from solvers.runtime.run import Run

# All bounds but the flow factorise an n × n matrix, which cannot be interrupted.
LARGEST_DENSE = 1001  # 1,000 variables and their anchor
# Work is counted in about nanoseconds of one core.
SECOND = 1e9
HORIZON = 600 * SECOND


def faster_search(
    problem: GraphPartition, run: Run, instance: Instance, memory: float
) -> tuple[CutSearch, bool]:
    """The search that promises to end first, and whether it would within `HORIZON`."""
    flow = CutSearch(problem, run, instance, "flow", flow_bound(instance), memory)
    if is_slight(problem):  # So far it has only the spectral cut.
        flow.advance(FIRST_TRY)
        if not run.should_stop():
            run.warm_start()
    flow.advance(0.005 * SECOND)
    dense_node = 1e5 + 600 * problem.n**2  # The work of a semidefinite node, roughly.
    with run.phase(run.remaining() / 8):
        flow_work = flow.forecast(HORIZON, spend=min(10 * dense_node, SECOND))
    if run.should_stop() or flow_work < min(30 * dense_node, 3 * SECOND):
        return flow, True
    is_sparse = len(instance.weights) <= 5 * problem.n or problem.n > LARGEST_DENSE
    if is_sparse and instance.weights.min() > 0:
        with run.phase(run.remaining() / 3):
            routed = multicommodity_bound(instance, min(flow_work / 8, 2 * SECOND), run.stop)
        run.prove_bound(instance.for_user(routed))
    if run.should_stop() or problem.n > LARGEST_DENSE:
        _improve_solution(problem, run)
        return flow, flow_work < HORIZON
    dense = CutSearch(problem, run, instance, "sdp", semidefinite_bound(instance), memory)
    with run.phase(run.remaining() / 2):
        dense.advance(min(flow_work / 3, SECOND))
    if run.should_stop() or flow_work < 3 * SECOND:
        return flow, True
    _improve_solution(problem, run)
    with run.phase(run.remaining() / 4):
        flow_work = flow.forecast(HORIZON, spend=SECOND / 2)
        dense_work = dense.forecast(min(flow_work, HORIZON), spend=3 * SECOND)
    if min(flow_work, dense_work) < math.inf:
        return (dense if dense_work < flow_work else flow), True
    with run.phase(run.remaining() / 8):
        flow.advance(SECOND / 2)
    return (dense if dense.bound > flow.bound else flow), False


def _improve_solution(problem: GraphPartition, run: Run) -> None:
    """Before a long search it pays to look longer for a good cut."""
    if run.options.warm_start and not run.should_stop():
        with run.phase(run.remaining() / 3):
            heuristic.search(
                problem, run, heuristic.default_cycles(problem) / 2, run.options.threads
            )

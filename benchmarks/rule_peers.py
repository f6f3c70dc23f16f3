"""A TSP with precedences, windows or groups, as users write it for CP-SAT and for didppy.

Both get only the arcs that our own rules leave.
"""

from typing import NamedTuple

import didppy
import numpy as np
from ortools.sat.python import cp_model

import qtsp_models as qm
from qtsp_models.arrays import is_integral
from qtsp_models.rules.ordering import direct_pairs
from qtsp_models.rules.precedences import Precedences
from qtsp_models.rules.windows import Windows
from solvers.native.routes.demands import Demands


class Outcome(NamedTuple):
    """The best tour's cost, if there is one."""

    cost: float | None
    is_proved: bool


def _scale(problem: qm.TSP) -> int:
    """Both peers get whole numbers. The public files have at most five decimals."""
    return 1 if is_integral(problem.arc_costs()) else 100_000


def cp_sat(problem: qm.TSP, limit: float) -> Outcome:
    """A circuit with a loop for each skipped city, and a time or position for each city."""
    demands, model, scale = Demands.of(problem), cp_model.CpModel(), _scale(problem)
    tails, heads = problem.arcs()
    arcs = [
        (i, j, model.new_bool_var("")) for i, j in zip(tails.tolist(), heads.tolist(), strict=True)
    ]
    skipped = {stop: model.new_bool_var("") for stop in problem.optional_stops}
    model.add_circuit(arcs + [(stop, stop, loop) for stop, loop in skipped.items()])
    for group in np.split(demands.members, demands.begin[1:-1]):
        if len(group) > 1:
            model.add_exactly_one(~skipped[stop] for stop in group)
    if problem.rule(Windows):
        early, late, duration = (
            np.rint(scale * times).astype(int).tolist()
            for times in (demands.earliest, demands.latest, demands.duration)
        )
        time = [model.new_int_var(*window, "") for window in zip(early, late, strict=True)]
        for i, j, used in arcs:
            leaves = early[i] if i == demands.start else time[i]
            model.add(time[j] >= leaves + duration[i][j]).only_enforce_if(used)
    if problem.rule(Precedences):
        place = [model.new_int_var(0, problem.size - 1, "") for _ in range(problem.size)]
        for i, j, used in arcs:
            if j != demands.start:
                model.add(place[j] == place[i] + 1).only_enforce_if(used)
        for a, b in direct_pairs(demands.before, problem.stops.certain):
            model.add(place[a] < place[b])
    costs = np.rint(scale * problem.arc_cost(tails, heads)).astype(int).tolist()
    model.minimize(cp_model.LinearExpr.weighted_sum([used for *_, used in arcs], costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_time_in_seconds = limit
    status = solver.solve(model)
    has_tour = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Outcome(solver.objective_value / scale if has_tour else None, status == cp_model.OPTIMAL)


def didp(problem: qm.TSP, limit: float) -> Outcome:
    """Complete anytime beam search on the items left, the place and the time."""
    demands, scale, size = Demands.of(problem), _scale(problem), problem.size
    costs, item, model = problem.arc_costs(), demands.item.tolist(), didppy.Model()
    usable, windows = np.isfinite(costs), problem.rule(Windows)
    whole = np.rint(scale * np.where(usable, costs, 0)).astype(int)
    cost, exists = model.add_int_table(whole.tolist()), model.add_bool_table(usable.tolist())
    stops, items = (model.add_object_type(number=count) for count in (size, len(demands.needed)))
    starts = demands.starts()[0].tolist()
    left = model.add_set_var(items, sorted(set(item) - {item[starts[0]]}))
    here, home = (model.add_element_var(stops, starts[0]) for _ in range(2))
    time, rest = model.add_int_resource_var(0, less_is_better=True), didppy.IntExpr.state_cost()
    early, late = (
        np.rint(scale * t).astype(int).tolist() for t in (demands.earliest, demands.latest)
    )
    for j in np.flatnonzero(demands.item != item[starts[0]]).tolist():
        needs = [left.contains(item[j]), exists[here, j]]
        effects = [(left, left.remove(item[j])), (here, j)]
        if problem.rule(Precedences):
            needs.append(
                left.isdisjoint(
                    model.create_set_const(items, np.flatnonzero(demands.before[:, j]).tolist())
                )
            )
        if windows:
            least = np.floor(scale * windows.narrowed.least[:, j].clip(max=1e9 / scale)).astype(int)
            soonest = time + model.add_int_table(least.tolist())[here]
            model.add_state_constr(~left.contains(j) | (soonest <= late[j]))
            needs.append(time + cost[here, j] <= late[j])
            effects.append((time, didppy.max(time + cost[here, j], early[j])))
        model.add_transition(didppy.Transition(f"{j}", cost[here, j] + rest, needs, effects))
    for start in starts[1:]:
        is_first = [left.len() == len(demands.needed) - 1, home == starts[0]]
        model.add_transition(
            didppy.Transition(f"{start}", rest, is_first, [(here, start), (home, start)])
        )
    on_time = [time + cost[here, home] <= late[starts[0]]] if windows else []
    model.add_base_case([left.is_empty(), exists[here, home], *on_time], cost[here, home])
    for axis in 0, 1:
        cheapest = np.where(usable, whole, whole.max()).min(axis=axis)[demands.members]
        model.add_dual_bound(
            model.add_int_table(np.minimum.reduceat(cheapest, demands.begin[:-1]).tolist())[left]
        )
    found = didppy.CABS(model, time_limit=limit, quiet=True).search()
    return Outcome(None if found.cost is None else found.cost / scale, found.is_optimal)

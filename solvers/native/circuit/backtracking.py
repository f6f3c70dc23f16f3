"""Plain backtracking, which settles most small graphs sooner than a kernel could be loaded."""

from qtsp_models.problems.cycle import HamiltonianCycle
from solvers.native.circuit.graph import tour_digraph
from solvers.runtime.run import Run

MOST_STOPS = 40
_MOST_STEPS = 3000


def backtrack(problem: HamiltonianCycle, run: Run) -> None:
    """Extend a path by the vertex with the fewest ways on. Proves nothing if its steps run out."""
    graph = tour_digraph(problem)
    onward: list[set[int]] = [set() for _ in range(graph.n)]
    for tail, head in zip(graph.tails.tolist(), graph.heads.tolist(), strict=True):
        onward[tail].add(head)
    paths = [[0]]
    for step in range(1, _MOST_STEPS):
        run.stats["nodes"] = step
        if not paths:
            run.prove_exhausted("An exhaustive search found no Hamiltonian cycle.")
            return
        path = paths.pop()
        if len(path) == graph.n and 0 in onward[path[-1]]:
            run.offer(problem.solution(stop for stop in path if stop < problem.size))
            run.prove_exhausted()
            return
        ways = [(len(onward[way].difference(path)), way) for way in onward[path[-1]] - set(path)]
        paths += ([*path, way] for _, way in sorted(ways, reverse=True))

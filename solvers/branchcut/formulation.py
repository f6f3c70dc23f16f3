"""What edges and turns each supply to the node loop of `PricedRelaxation`."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qtsp_models.arrays import Bools, Floats, Ints
from qtsp_models.core.program import Program
from solvers.branchcut.columns import Columns, Domain, Proof
from solvers.branchcut.incumbent import Incumbent
from solvers.branchcut.layout import Layout, Solution
from solvers.branchcut.lp import LinearProgram, Style
from solvers.branchcut.nodes import Candidate, Decision, Point
from solvers.branchcut.rows import Rows
from solvers.branchcut.side import ScaledSide
from solvers.runtime.run import Run


class Tuning(NamedTuple):
    """How long to work on a node. Shares are of its gap.

    Attributes:
        root_tail, node_tail: cutting ends when so many rounds have closed less than such a share.
        widest_gap: the gap counts as at most this share of the LP's value.
        unpriced: the share that pricing may leave open.
        shed: a column leaves the LP when it would cost more than this share.
        patience: a cut leaves when it has been slack for so many rounds.
        trial_iterations: of the simplex method, to try a decision.
        eager_root: whether the root cuts while it still prices, and sheds columns only at its
            end. That halves the rounds, and pays where columns are few and cheap.
    """

    style: Style
    root_tail: tuple[int, float]
    node_tail: tuple[int, float]
    widest_gap: float
    unpriced: float
    shed: float
    patience: int
    trial_iterations: int
    eager_root: bool = False


class Formulation(ABC):
    """An LP of one thread's own, with its pricing, cuts and quantities to branch on.

    Args:
        stream: a number of its own, for its random choices.

    Attributes:
        is_plain: whether to do without the heuristic, and to make no effort for cuts.
    """

    tuning: ClassVar[Tuning]
    is_plain = False

    def __init__(self, side: ScaledSide, incumbent: Incumbent, run: Run, stream: int) -> None:
        self._side, self._incumbent, self._run = side, incumbent, run
        self._columns: Columns = side.columns
        self._lp = LinearProgram(side.columns.costs, side.side.c_z, self.tuning.style, run)
        self._random = np.random.default_rng([run.options.seed, 2, stream])
        self._point: Point | None = None
        self._memo: Any = None
        self._cuts = 0

    @abstractmethod
    def _first_rows(self) -> list[Rows]:
        """The rows that always hold, with an entry for each family that the LP will have."""

    @abstractmethod
    def _first_columns(self, alive: Ints) -> Ints:
        """A good choice of columns to start with."""

    def _required(self) -> Ints:
        """The columns that every tour uses, ascending."""
        return np.empty(0, np.int64)

    @abstractmethod
    def _prove(self, solution: Solution, domain: Domain, costs: Floats) -> Proof:
        """What the duals of the tour's own rows prove, for these costs of the alive columns."""

    @abstractmethod
    def _cheapest(self, columns: Ints, costs: Floats) -> Ints:
        """A few of the cheapest of these columns, spread over the stops."""

    @abstractmethod
    def _separate(self, solution: Solution, effort: int) -> Rows | None:
        """Violated cuts, with an effort of 0 to 2. There is one if whole edges form no tour."""

    @abstractmethod
    def _candidates(self, solution: Solution, domain: Domain) -> list[Candidate]:
        """The quantities of the tour that are not whole."""

    @abstractmethod
    def _undecided(self, solution: Solution, domain: Domain) -> list[Candidate]:
        """An edge of a whole solution that the domain does not force; none if it forces all."""

    @abstractmethod
    def _decided(self, domain: Domain, decision: Decision) -> tuple[Domain, Rows | None]:
        """The domain after a decision on one of its own quantities, and any rows that it takes."""

    @abstractmethod
    def _search(
        self, solution: Solution, alive: Ints, proof: Proof, problem: Any, run: Run
    ) -> None:
        """A short run of the heuristic on a problem with the same stops, guided by the LP."""

    @abstractmethod
    def _search_work(self) -> float:
        """The LP's work that earns the heuristic such a run."""

    def _with_tour(self, program: Program, columns: Ints) -> Program:
        """A program that ends with these columns, with binary arcs that must form a tour."""
        raise NotImplementedError("Only a relaxation that is handed over needs this.")

    def _add_columns(self, columns: Ints, domain: Domain) -> None:
        self._lp.add_columns(columns, domain)

    def _was_thorough(self) -> bool:
        """Whether the last round sought all kinds of cut, so that a poor gain is a sign to stop."""
        return True

    def _spare(self, unwanted: Bools) -> Bools:
        """Those of the LP's unwanted columns that can leave it and its basis stay optimal."""
        return unwanted & ~self._lp.basic()[0]

    def _tidy(self, dropped: Layout) -> None:  # noqa: B027
        """Called after columns and these rows have left the LP."""

    def _complete(self, layout: Layout, columns: Ints) -> Layout:
        """The rows with any that these columns need."""
        return layout

"""The experiments of chapters 3 and 4 of Spencer's thesis, at a size that open solvers finish.

    python -m benchmarks.thesis [SECTION ...] [--size N] [--instances K] [--time-limit SECONDS]

As in the thesis there are eight classes of Q and three formulations, with presolve and the
solver's own linearization switched off. Rows and pictures go to --folder, and a second call
resumes from there.
"""

import argparse
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import qtsp_models as qm
from solvers import compare, plots
from solvers.cli.values import alternatives
from solvers.comparison import summarize, to_markdown
from solvers.comparison.columns import Table
from solvers.runtime.cluster import connect

CLASSES = ("nonneg", "balanced", "posskew", "negskew", "psd", "nonnegpsd", "rankone", "ranktwo")
FORMULATIONS = ("dfj", "mtz", "scf")
TRANSFORMS = (
    *("none", "symmetric", "upper", "psd", "nsd"),
    *("node-removal", "node-removal+symmetric", "node-removal+upper"),
)
LINEARIZATIONS = ("binary", "standard", "mccormick", "base2", "base10")


@dataclass(frozen=True)
class Experiment:
    size: int
    instances: int
    formulations: Sequence[str]
    time_limit: float
    folder: Path
    executor: Any

    def run(self, classes: Sequence[str] = CLASSES, **options: Any) -> Table:
        seeds = range(self.instances)
        table = compare(
            [qm.generate(kind, self.size, seed) for kind in classes for seed in seeds],
            output=self.folder / "results.csv",
            time_limit=self.time_limit,
            executor=self.executor,
            **options,
        )
        if table.attrs["pending"]:
            raise SystemExit("Run the same command to resume.")
        return table

    def draw(self, name: str, plot: Callable[..., Any], *data: Any) -> None:
        ax = plot(*data, ax=plots.offscreen_axes((8.0, 4.5)))
        plots.save(ax, self.folder / f"{name}-{self.size}.png")


def transforms(experiment: Experiment) -> None:
    """§3.7. HiGHS takes no quadratic objective, so it gets the thesis's fastest linearization."""
    for solver, linearization in ("scip", "none"), ("highs", "mccormick"):
        table = experiment.run(
            solver=solver,
            formulation=experiment.formulations,
            transform=TRANSFORMS,
            linearization=linearization,
            presolve=False,
        )
        report(f"Transforms on {solver}, linearization {linearization}", table, "transform")
        distinct = table[table["transform"].isin(["none", "psd", "nsd", "node-removal"])]
        roots = distinct.pivot_table("root_bound", "instance", "transform", sort=False)
        show(f"Root bounds on {solver}, mean over the formulations", roots.round(1))
        experiment.draw(f"transforms-{solver}", plots.plot_heatmap, table, "transform", "instance")


def shifts(experiment: Experiment) -> None:
    """§3.7.4: the size of M, on balanced Q."""
    table = experiment.run(
        ["balanced"],
        solver="scip",
        formulation="dfj",
        transform=["psd", "nsd"],
        shift=["eigenvalue", "gershgorin", 10 * experiment.size * (experiment.size - 1), 1e3, 1e4],
        linearization="none",
        presolve=False,
    )
    show("The size of M on scip", table[["transform", "shift", "status", "seconds", "nodes"]])


def linearizations(experiment: Experiment) -> None:
    """§4.4: the five linearizations against each other and, on SCIP, the quadratic model."""
    for solver, names in ("scip", ("none", *LINEARIZATIONS)), ("highs", LINEARIZATIONS):
        table = experiment.run(
            solver=solver,
            formulation=experiment.formulations,
            transform="none",
            linearization=names,
            presolve=False,
        )
        report(f"Linearizations on {solver}", table, "linearization")
        experiment.draw(f"linearizations-{solver}", plots.plot_profile, table, "linearization")


def relaxations(experiment: Experiment) -> None:
    """Table 4.29: the LP bound of each linearization of the MTZ model."""
    relaxed = {"solver": "highs", "formulation": "mtz", "linearization": LINEARIZATIONS}
    table = experiment.run(grids=[{"solver": "bnb"}, relaxed | {"relax": True}])
    named = table.assign(linearization=table["linearization"].fillna("optimum"))
    bounds = named.pivot_table("bound", "instance", "linearization", sort=False)
    show("LP bounds", bounds.round(1))
    experiment.draw("relaxations", plots.plot_bounds, table)


def report(title: str, table: Table, option: str) -> None:
    """For each value of ``option``: its totals, its time by formulation, and how often it won."""
    summary = summarize(table, option)[["runs", "solved", "seconds", "median_nodes"]]
    summary = summary.set_index(table[option].drop_duplicates())
    for formulation, runs in table.groupby("formulation"):
        summary[f"seconds, {formulation}"] = summarize(runs, option)["seconds"].to_numpy()
    times = table["seconds"].where(table["status"] == "optimal", np.inf)
    best = times.groupby([table["instance"], table["formulation"]]).transform("min")
    summary["fastest"] = (np.isfinite(times) & (times == best)).groupby(table[option]).sum()
    show(title, summary)


def show(title: str, table: Table) -> None:
    print(f"\n{title}\n\n{to_markdown(table, digits=3)}", end="", flush=True)


SECTIONS = {run.__name__: run for run in (transforms, shifts, linearizations, relaxations)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--size", type=int, default=5, help="cities")
    parser.add_argument("--instances", type=int, default=1, help="of each class")
    parser.add_argument("--formulations", type=alternatives(str), default=FORMULATIONS)
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds for each run")
    parser.add_argument("--folder", type=Path, default=Path("build/thesis"))
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"there is no section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    with connect(arguments.scheduler) if arguments.scheduler else nullcontext() as executor:
        design = arguments.size, arguments.instances, arguments.formulations, arguments.time_limit
        experiment = Experiment(*design, arguments.folder, executor)
        for name in arguments.sections or SECTIONS:
            SECTIONS[name](experiment)


if __name__ == "__main__":
    main()

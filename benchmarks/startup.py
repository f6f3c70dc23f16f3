"""The whole command on each example, with an empty kernel cache and then a full one.

Run ``python -m benchmarks.startup [CHECKOUT]``. Another checkout of qtsp is run beside this one.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import print_header, print_row, timed

_COMMANDS = (
    "Q10balanced-0.txt",
    "bqp30.sparse",
    "cities.csv",
    "dodecahedron.col",
    "grid6x8.graph",
    "random60.tsp",
    "travel-times.csv",
    "waypoints.csv",
    "waypoints.csv --problem angle-distance",
    "stops.xlsx",
    "deliveries.csv",
    "survey-lines.csv --turn-radius 30",
)


def cold_and_warm(checkout: Path, arguments: str) -> list[str]:
    """Seconds of two runs in a row, or dashes if that checkout lacks the example."""
    file, *flags = arguments.split()
    example = checkout / "examples" / file
    if not example.exists():
        return ["–", "–"]
    program = "import sys; from solvers.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "solve", str(example), *flags]
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}

        def run() -> None:
            subprocess.run(command, cwd=checkout, env=variables, capture_output=True, check=True)

        return [f"{timed(run)[1]:.1f}" for _ in range(2)]


def main() -> None:
    checkouts = [Path(__file__).parents[1], *(Path(path).resolve() for path in sys.argv[1:2])]
    print_header("Example", *("Cold", "Warm", "Other: cold", "Other: warm")[: 2 * len(checkouts)])
    for arguments in _COMMANDS:
        times = [cell for checkout in checkouts for cell in cold_and_warm(checkout, arguments)]
        print_row([f"`{arguments}`", *times])


if __name__ == "__main__":
    main()

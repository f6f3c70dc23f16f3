import csv
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Kernels compile inside the first example, and CI must see the same examples as everyone.
settings.register_profile(
    "qtsp", deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("qtsp")

# A job in the background starts with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

DATA = Path(os.environ.get("QTSP_DATA") or Path(__file__).parents[2] / "shared" / "data")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    if not DATA.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{DATA} is missing")
    return DATA


@pytest.fixture(scope="session")
def optima(data):
    """The optimal or best known value for each (file, problem) of optima.csv."""
    with (data / "optima.csv").open() as table:
        return {(row["file"], row["problem"]): float(row["value"]) for row in csv.DictReader(table)}

"""An upgrade or an edit leaves the cache behind, and must not leave old code running."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numba

ROOT = Path(__file__).parents[3]
HEAD = "from solvers.kernels.jit import kernel\n"
FILES = {
    "__init__.py": "",
    "numbers.py": "STEP = 1\n",
    "inner.py": HEAD
    + "from own.numbers import STEP\n@kernel\ndef inner(x):\n    return x + STEP\n",
    "middle.py": HEAD
    + "from own.inner import inner\n@kernel\ndef middle(x):\n    return inner(x)\n",
    "outer.py": HEAD
    + "from own import middle\n@kernel\ndef outer(x):\n    return middle.middle(x)\n",
}
CALL = "from own.outer import outer; print(outer(10), sum(outer.stats.cache_hits.values()))"


def test_a_changed_callee_or_constant_is_compiled_again(tmp_path):
    (package := tmp_path / "own").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)

    def value_and_hits():
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (tmp_path, ROOT)))}
        command = [sys.executable, "-B", "-c", CALL]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert value_and_hits() == ["11", "0"]
    assert value_and_hits() == ["11", "1"]
    (package / "inner.py").write_text(FILES["inner.py"].replace("x + STEP", "x - STEP"))
    assert value_and_hits() == ["9", "0"]
    (package / "numbers.py").write_text("STEP = 3\n")
    for index in tmp_path.rglob("*.nbi"):  # Its signatures name a class that the upgrade removed.
        index.write_bytes(pickle.dumps(numba.__version__) + b"cown.gone\nOld\n.")
    assert value_and_hits() == ["7", "0"]

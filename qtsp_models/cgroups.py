"""The limits that a container, or a cluster's scheduler, sets through Linux's control groups."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MOUNT = Path("/sys/fs/cgroup")
_MEMBERSHIPS = Path("/proc/self/cgroup")


def memory_limit() -> float:
    """Bytes, or inf."""
    names = "memory.max", "memory.limit_in_bytes"
    limits = (_numbers(folder / name) for folder in _folders("memory") for name in names)
    return min((limit[0] for limit in limits if limit), default=math.inf)


def cpu_quota() -> float:
    """How many cores' worth of time the process may use, or inf."""
    quota = math.inf
    for folder in _folders("cpu"):
        first_version = _numbers(folder / "cpu.cfs_quota_us") + _numbers(
            folder / "cpu.cfs_period_us"
        )
        for numbers in _numbers(folder / "cpu.max"), first_version:
            if len(numbers) == 2 and min(numbers) > 0:
                quota = min(quota, numbers[0] / numbers[1])
    return quota


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and those above it, in either version. A container sees only the top."""
    places = {("", "/"), (controller, "/")}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                places |= {(controllers, group), (controllers and controller, group)}
    for hierarchy, group in places:
        for level in Path(group), *Path(group).parents:
            yield _MOUNT / hierarchy / level.relative_to(level.anchor)


def _numbers(file: Path) -> list[int]:
    """Nothing if the file is absent, or says ``max``."""
    try:
        return [int(word) for word in file.read_text().split()]
    except (OSError, ValueError):
        return []

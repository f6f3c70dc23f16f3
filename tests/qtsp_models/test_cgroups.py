import pytest

from qtsp_models import cgroups
from qtsp_models.limits import free_memory
from solvers.runtime import options

GB = 2**30


@pytest.fixture
def container(tmp_path, monkeypatch):
    def lay_out(memberships, files):
        for name, text in {"self": memberships, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path)
    monkeypatch.setattr(cgroups, "_MEMBERSHIPS", tmp_path / "self")
    monkeypatch.setattr(options.os, "sched_getaffinity", lambda _: range(64), raising=False)
    return lay_out


@pytest.mark.parametrize(
    ("memberships", "files"),
    [
        ("0::/", {"memory.max": 2 * GB, "cpu.max": "250000 100000"}),
        (
            "0::/jobs/17",
            {"jobs/17/memory.max": "max", "jobs/memory.max": 2 * GB, "jobs/17/cpu.max": "5 2"},
        ),
        (
            "5:memory:/docker/f00\n3:cpu,cpuacct:/docker/f00",
            {
                "memory/memory.limit_in_bytes": 2 * GB,
                "cpu,cpuacct/cpu.cfs_quota_us": 250000,
                "cpu,cpuacct/cpu.cfs_period_us": 100000,
            },
        ),
    ],
    ids=["version 2", "version 2, nested", "version 1"],
)
def test_limits_are_read(container, memberships, files):
    container(memberships, files)
    assert (cgroups.memory_limit(), cgroups.cpu_quota()) == (2 * GB, 2.5)
    assert free_memory() < 2 * GB
    assert options.core_count() == 3


def test_no_limit_is_none(container):
    files = {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000, "cpu.max": "max 100000"}
    container("1:cpu:/", files | {"memory.max": "max"})
    assert cgroups.memory_limit() == cgroups.cpu_quota() == float("inf")
    assert options.core_count() == 64

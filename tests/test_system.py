import math

import pytest

from srtd_cli import system
from srtd_cli.imaging.threads import available_cores
from srtd_cli.system import free_memory

VERSION_2 = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(system, "ROOT", tmp_path)

    def make(membership, mounts, files):
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": membership, "proc/self/mountinfo": mounts, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return make


def test_without_control_groups_there_is_no_limit(machine):
    assert system.core_limit() == system.memory_left() == math.inf


def test_the_tightest_of_the_nested_groups_holds(machine):
    files = {
        "pod/cpu.max": "50000 100000",
        "pod/job/cpu.max": "400000 100000",
        "pod/job/step/cpu.max": "max 100000",
        "pod/memory.max": 9000,
        "pod/memory.current": 8000,  # mostly by other jobs
        "pod/memory.stat": "anon 6500\nactive_file 500\ninactive_file 1000",
        "pod/job/memory.max": 5000,
        "pod/job/memory.current": 1000,
        "pod/job/step/memory.max": "max",
        "other/memory.max": 1,
    }
    machine("0::/pod/job/step", VERSION_2, files)
    assert (system.core_limit(), available_cores(), free_memory()) == (0.5, 1, 2500)


def test_version_1_in_a_container_that_sees_only_its_own_part(machine):
    mounts = "".join(
        f"31 24 0:27 /docker/ab /sys/fs/cgroup/{names} ro master:9 - cgroup cgroup rw,{names}\n"
        for names in ("cpu,cpuacct", "memory", "cpuset")
    )
    files = {
        "cpu,cpuacct/cpu.cfs_quota_us": 250000,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
        "cpu,cpuacct/inner/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/inner/cpu.cfs_period_us": 100000,
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        "memory/inner/memory.limit_in_bytes": 7000,
        "memory/inner/memory.usage_in_bytes": 3000,
        "memory/inner/memory.stat": "inactive_file 1\ntotal_inactive_file 1000",
    }
    machine("4:memory:/docker/ab/inner\n3:cpu,cpuacct:/docker/ab/inner\n2:cpuset:/docker/ab", mounts, files)
    assert (system.core_limit(), system.memory_left()) == (2.5, 5000)

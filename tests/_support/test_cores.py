import os
import subprocess
import sys

import pytest

from thztomo._support.cores import cpu_quota


def python(code, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
    return subprocess.check_output([sys.executable, "-c", code], env=environment | variables, text=True)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/plant/line", {"plant/cpu.max": "300000 100000", "plant/line/cpu.max": "max 100000"}, 3),
        (
            "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_quotas(tmp_path, membership, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cpu_quota(tmp_path) == cores


def test_a_quota_limits_the_threads_of_both_backends():
    code = """
from thztomo import _kernels
from thztomo._support import cores
cores.cpu_quota = _kernels.cpu_quota = lambda: 1
print(_kernels.default_threads(), _kernels.default_threads("numba"))
"""
    assert python(code) == "1 1\n"


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="no affinity on this system")
def test_bound_openmp_threads_do_not_pin_the_workers():
    code = """
from thztomo import _kernels
from thztomo.line.intake.pools import on_processes
work = "__import__('thztomo')._kernels.resolve() and len(__import__('os').sched_getaffinity(0))"
_kernels.default_threads()
print(next(on_processes(eval, [work], 1))[1])
"""
    assert int(python(code, OMP_PROC_BIND="true")) == len(os.sched_getaffinity(0))

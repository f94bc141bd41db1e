"""Threads, fork, Ctrl-C, imports and the choice of backend."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import thztomo as tt
from support import INTERRUPTIBLE, interrupt

SET_UP = """
import os, sys, numpy as np, thztomo as tt
geometry = tt.Geometry(np.arange(360), np.arange(-35, 36) / 2, 81)
image = np.ones((81, 81))
"""


def python(code):
    return subprocess.run(
        [sys.executable, "-c", SET_UP + code], capture_output=True, text=True, timeout=200, check=True
    )


def test_two_threads_share_one_operator(backend):
    model = tt.BeamModel(
        tt.Geometry(np.arange(0, 360, 3), np.arange(-20, 21), 41), tt.Beam.gaussian(2), backend
    )
    images = np.random.default_rng(0).random((40, 41, 41)) / 10
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(
            list(pool.map(model.forward, images)), [model.forward(each) for each in images]
        )


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork on this system")
@pytest.mark.parametrize("name", ["auto", "numba"])
def test_a_forked_child_does_not_hang(name):
    code = f"""
radon = tt.Radon(geometry, {name!r}, threads=2)
expected = radon.forward(image)
if os.fork() == 0:
    os._exit(7 if all((radon.forward(image) == expected).all() for _ in range(20)) else 1)
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert python(code).stdout == "7\n"


def test_ctrl_c_stops_a_long_solve():
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += "def started(k, *_): k == 1 and print(flush=True)\n"
    code += "tt.landweber(np.ones((360, 71)), geometry, iterations=10**9, callback=started)"
    with subprocess.Popen(
        [sys.executable, "-c", SET_UP + code], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **INTERRUPTIBLE
    ) as process:
        process.stdout.readline()
        interrupt(process)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]


INSPECTOR = """
import threading
from thztomo.simulation import shapes
def start(backend):
    scan = tt.simulate("pipe", rays="refracted", angles_deg=np.arange(0, 360, 20))
    settings = dict(like=scan, index=1.6, tolerance_mm=0.1, backend=backend, threads=2)
    return scan, tt.Inspector(shapes.pipe(), **settings)
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "numba"])
def test_a_daemon_thread_in_a_kernel_does_not_abort_the_exit(name):
    code = f"""
scan, inspector = start({name!r})
busy = threading.Barrier(5)
def push():
    inspector.push(0, scan.traces[0])
    busy.wait()
    while True:
        inspector.push(0, scan.traces[0])
for _ in range(4):
    threading.Thread(target=push, daemon=True).start()
busy.wait()
"""
    assert python(INSPECTOR + code).stderr == ""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "numba"])
def test_a_thread_may_outlive_the_main_one(name):
    code = f"""
def later():
    threading.main_thread().join()
    scan, inspector = start({name!r})
    for angle, view in zip(scan.angles_deg, scan.traces):
        inspector.push(angle, view)
    print(inspector.result().verdict)
threading.Thread(target=later).start()
"""
    done = python(INSPECTOR + code)
    assert (done.stdout, done.stderr) == ("pass\n", "")


@pytest.mark.slow
def test_such_a_thread_may_fit_waves():
    code = """
import threading
from thztomo.simulation.samples import SAMPLES
def later():
    threading.main_thread().join()
    scan, drawing = tt.load_scan(SAMPLES["box"].path), SAMPLES["box"].drawing
    print(tt.inspect(scan, drawing, index=1.53, tolerance_mm=0.1, threads=2, by="waves").measured_by)
threading.Thread(target=later).start()
"""
    done = python(code)
    assert (done.stdout, done.stderr) == ("waves\n", "")


def test_import_is_light_and_leaves_the_environment():
    code = "print({'numba', 'matplotlib', 'ezdxf', 'scipy', 'h5py'} & set(sys.modules), sorted(os.environ))"
    plain = subprocess.check_output([sys.executable, "-c", "import os; print(sorted(os.environ))"], text=True)
    assert python(code).stdout == f"set() {plain}"


def test_without_the_core_numba_runs_and_says_so_once():
    code = """
sys.modules["thztomo._kernels._core"] = None
print(tt.Radon(geometry).backend, tt.Radon(geometry).forward(image)[0, 35].round(2))
try:
    tt.Radon(geometry, "cpp")
except tt.InputError as error:
    print(error)
"""
    done = python(code)
    assert done.stdout.startswith("numba 35.5\nthe C++ backend is not installed")
    assert done.stderr.count("Numba runs instead") == 1

import os
import subprocess
import sys

CODE = """
import numpy
from threadpoolctl import threadpool_info, threadpool_limits
from thztomo._support.blas import serial_blas

def threads():
    print({each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"} <= {1})

threadpool_limits(2)
with serial_blas(with_scipy=False):
    threads()
    with serial_blas():
        threads()
    threads()
print(all(each["num_threads"] > 1 for each in threadpool_info()[:1]))
"""


def test_a_blas_that_is_loaded_later_is_limited_too_and_the_limits_are_lifted():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", CODE], text=True, env=environment).split() == 4 * [
        "True"
    ]

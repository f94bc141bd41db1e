"""python -m bench [SUITE ...]: Markdown tables, and JSON in bench/results."""

import sys
from importlib import import_module

from .timing import hardware, report

SUITES = (
    "speed",
    "encoder",
    "line",
    "listen",
    "changes",
    "journal",
    "accuracy",
    "gauge",
    "waves",
    "solver",
    "layers",
    "flaws",
    "study",
    "wave_study",
    "section",
    "slabs",
    "rig",
)

if unknown := set(sys.argv[1:]) - set(SUITES):
    raise SystemExit(f"there is no suite {min(unknown)}: choose from {', '.join(SUITES)}")
print(hardware())
for suite in sys.argv[1:] or SUITES:
    report(suite, import_module(f"bench.{suite}").tables())

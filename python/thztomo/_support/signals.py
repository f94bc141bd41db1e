"""The signals that ask a program to stop."""

import signal
import sys

# These reach every process of a terminal. Windows sends no SIGTERM, and a program there sends Ctrl-Break.
if sys.platform == "win32":
    FROM_THE_KEYS = [signal.SIGINT, signal.SIGBREAK]
else:
    FROM_THE_KEYS = [signal.SIGINT]

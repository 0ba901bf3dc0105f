"""The command line. It parses, calls and prints."""

import time

LOADED = time.monotonic()

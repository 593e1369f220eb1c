"""The compiled engine. Its interface is the `equicast` package."""

import signal
import sys

from . import _native


def main() -> int:
    """The `equicast` command."""
    # Python's own handler would wait for the command to return.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return int(_native.main(["equicast", *sys.argv[1:]]))

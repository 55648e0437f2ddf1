"""The `sosim` command."""

import os
import signal
import sys
from typing import NoReturn

from . import _native
from ._errors import Error


def embed() -> None:
    """Tells the extension module how to start more of itself."""
    script = os.path.join(os.path.dirname(os.path.abspath(__file__)), "_launch.py")
    _native.embed(sys.executable, script, os.path.abspath(_native.__file__))


def main() -> NoReturn:
    """Runs the command with the arguments of this process."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        embed()
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    sys.exit(_native.main(sys.argv[1:]))


if __name__ == "__main__":
    main()

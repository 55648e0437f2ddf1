"""The script by which this Python becomes one of sosim's child processes."""

import os
import sys

if __name__ == "__main__":
    folder = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [it for it in sys.path if it != os.path.realpath(folder)]
    # It is this very package, however its parent process came to find it.
    sys.path.insert(0, os.path.dirname(folder))
    import sosim.__main__

    del sys.path[0]
    sosim.__main__.main()

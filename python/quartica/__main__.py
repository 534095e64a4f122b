"""The `quartica` program. It runs in the module's own library, so that a wheel holds the renderer once."""

import os
import signal
import sys

from . import _native


def _script() -> str:
    """The installed script that starts the program: what `link` points to, and what `submit` names."""
    if __name__ == "__main__":
        from importlib.metadata import files

        scripts = (file for file in files("quartica") or [] if file.name in ("quartica", "quartica.exe"))
        return os.path.realpath(next((str(file.locate()) for file in scripts), sys.argv[0]))
    # The launcher on Windows drops its extension.
    return os.path.realpath(sys.argv[0] if os.path.exists(sys.argv[0]) else sys.argv[0] + ".exe")


def main() -> int:
    """Runs the command line of this process, and gives its exit status."""
    # Python's handler would only note the signal, for code that never comes to look.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    name = "quartica" if __name__ == "__main__" else sys.argv[0]
    return _native.main(_script(), [name, *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())

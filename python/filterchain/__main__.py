"""The `filterchain` command, which is also `python -m filterchain`."""

import signal
import sys

from . import _native


def main() -> int:
    """Returns the exit status."""
    # The command cleans up after Ctrl-C by itself.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Not `-m`, which would import from the current folder.
    again = "import sys; sys.path = sys.argv.pop(1).split('\\n'); import filterchain.__main__ as command; "
    again += "sys.exit(command.main())"
    launcher = (sys.executable, ["-c", again, "\n".join(sys.path[1:])])
    return _native.run_command(["filterchain", *sys.argv[1:]], launcher)


if __name__ == "__main__":
    sys.exit(main())

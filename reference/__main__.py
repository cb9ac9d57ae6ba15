"""The command line: python3 -m reference ARCHIVE [-o OUT] [--dict FILE]."""

import argparse
import sys
from pathlib import Path

from . import container
from .common import Refusal
from .dictionary import Shelf


def restore(archive: Path, output: Path | None, dictionaries: list[Path]) -> None:
    shelf = Shelf()
    for path in dictionaries:
        shelf.add(path.read_bytes())
    original = b"".join(container.decode(archive.read_bytes(), shelf))
    if output is None:
        sys.stdout.buffer.write(original)
    else:
        with output.open("xb") as file:
            file.write(original)


def main() -> int:
    parser = argparse.ArgumentParser("python3 -m reference", description="Restores a filterchain archive.")
    parser.add_argument("archive", type=Path, metavar="ARCHIVE")
    parser.add_argument("-o", type=Path, metavar="OUT", help="a new file; the default is standard output")
    parser.add_argument("--dict", type=Path, metavar="FILE", action="append", default=[], help="a dictionary")
    arguments = parser.parse_args()
    try:
        restore(arguments.archive, arguments.o, arguments.dict)
    except (Refusal, OSError) as error:
        print(f"{arguments.archive}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

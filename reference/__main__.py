"""The command line: python3 -m reference ARCHIVE [-o OUT] [--dict FILE]."""

import argparse
import sys
from pathlib import Path

from . import container, pack
from .common import Refusal
from .dictionary import Shelf


def restore(archive: Path, output: Path | None, dictionaries: list[Path]) -> None:
    shelf = Shelf()
    for path in dictionaries:
        shelf.add(path.read_bytes())
    data = archive.read_bytes()
    is_pack = data.startswith(container.PACK)
    if is_pack and output is None:
        raise Refusal("this is a pack; name a new folder for it with -o")
    blocks = list(container.decode(data, shelf))
    if output is None:
        sys.stdout.buffer.writelines(blocks)
    elif is_pack:
        pack.extract(pack.read(blocks), output)
    else:
        with output.open("xb") as file:
            file.writelines(blocks)


def main() -> int:
    parser = argparse.ArgumentParser(
        "python3 -m reference",
        description="Restores a filterchain archive, by default to standard output, or unpacks a pack.",
    )
    parser.add_argument("archive", type=Path, metavar="ARCHIVE")
    parser.add_argument("-o", type=Path, metavar="OUT", help="a new file, or for a pack a new folder")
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

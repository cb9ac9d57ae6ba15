"""Prepares rustdoc's descriptions for cargo-semver-checks, which follows no re-export into another crate.

Usage: reexports.py RELEASED CURRENT. It fails if a public crate has dropped a re-export. Then it cuts each
inner crate of the release down to what the public ones re-export, since only that is promised.
"""

import json
import sys
from pathlib import Path

PUBLIC = ["filterchain", "filterchain_plugin"]
INNER = ["filterchain_core", "filterchain_dictionaries"]


def reexports(folder: Path) -> dict[str, str]:
    """The source of each public path that leads into another crate."""
    found = {}
    for crate in PUBLIC:
        description = json.loads((folder / f"{crate}.json").read_text())
        index = description["index"]
        modules = [(crate, index[str(description["root"])])]
        for path, module in modules:
            for item in (index[str(number)] for number in module["inner"]["module"]["items"]):
                if item["visibility"] != "public" or "doc(hidden)" in json.dumps(item["attrs"]):
                    continue
                if "module" in item["inner"]:
                    modules.append((f"{path}::{item['name']}", item))
                elif (use := item["inner"].get("use")) and str(use["id"]) not in index:
                    found[f"{path}::{use['name']}"] = use["source"]
    return found


def cut_down(path: Path, sources: set[str]) -> None:
    description = json.loads(path.read_text())
    index = description["index"]
    root = index[str(description["root"])]["inner"]["module"]

    def is_promised(number: int) -> bool:
        item = index[str(number)]
        return f"{path.stem}::{item['name'] or item['inner'].get('use', {}).get('name')}" in sources

    root["items"] = [number for number in root["items"] if is_promised(number)]
    path.write_text(json.dumps(description))


def main(released: Path, current: Path) -> None:
    promised = reexports(released)
    if dropped := promised.keys() - reexports(current).keys():
        sys.exit(f"no longer re-exported: {', '.join(sorted(dropped))}")
    for crate in INNER:
        cut_down(released / f"{crate}.json", set(promised.values()))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

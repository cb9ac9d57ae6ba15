"""The `filterchain-dask` command."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from contextlib import ExitStack
from pathlib import Path

from . import _native
from ._errors import BatchError, Error, UsageError
from ._native import display_path, exact_path
from ._reports import BatchReport

_EXAMPLES = """examples:
  filterchain-dask scans/ store/ --scheduler tcp://head-node:8786 --pack-depth 1
  filterchain-dask scans/ store/     (starts a cluster on this machine)"""

# Remedies come in the words of the Python calls.
_FLAGS = {
    "pass overwrite=True": "use -f",
    "pass prune=True": "use --prune",
    "pass pack_depth=": "use --pack-depth ",
    "out pack_depth": "out --pack-depth",
}


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="filterchain-dask",
        description="Run `filterchain batch` on a Dask cluster that shares a file system.",
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("source", metavar="SRC", help="the folder to read")
    add("target", metavar="DST", help="the folder to write; made if need be")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--scheduler", metavar="ADDRESS", help="the scheduler [default: a cluster on this machine]")
    where("--scheduler-file", metavar="FILE", help="the file that `dask scheduler --scheduler-file` writes")
    add("--chain", help="the chain for every file [default: the config's rules, then auto]")
    add("--pack-depth", type=int, metavar="N", help="make one pack of each folder at this depth")
    add("--group-size", metavar="SIZE", help="bytes of small files that a pack compresses together")
    add(
        "--checksums",
        action="append",
        metavar="KIND",
        help="also keep DST/originals.KIND: sha256, sha512, md5",
    )
    add("--prune", action="store_true", help="delete from DST all that has left SRC")
    add("--rehash", action="store_true", help="trust no times: hash every original and archive")
    add("--shard", metavar="I/N", help="do only part I of N")
    add("--files-from", metavar="FILE", help="do only what this list names, or `-` for standard input")
    add("--dict", metavar="FILE", help="a custom dictionary")
    add("--language", metavar="CODE", help="the built-in dictionary to use [default: that of each block]")
    add("--no-embed-dict", action="store_true", help="leave a custom dictionary out of packs")
    add("--block-size", metavar="SIZE", help="bytes in each independent block, 1K to 1G")
    config = parser.add_mutually_exclusive_group().add_argument
    config("--config", metavar="FILE", help="a pipeline file, in place of your own")
    config("--no-config", dest="config", action="store_const", const=False, help="ignore your own")
    add("--plugin-dir", action="append", metavar="DIR", help="search this folder for plugins first")
    add("--no-verify-plugins", action="store_true", help="trust the output of plugins")
    add("-j", "--threads", type=int, metavar="N", help="threads in each Dask task [default: 1]")
    add(
        "-f",
        "--force",
        action="store_true",
        help="replace files that no batch made; rebuild a damaged manifest",
    )
    add("-q", "--quiet", action="store_true", help="print only errors")
    add("--json", action="store_true", help="print the summary as `filterchain batch --json` does")
    add("-V", "--version", action="version", version=f"%(prog)s {_native.VERSION}")
    return parser


def main() -> int:
    """Returns the exit status: 1 for a failure, 2 for a mistake in the arguments."""
    arguments = _parser().parse_args()
    try:
        report = _run(arguments)
    except BatchError as error:
        report = error.report
    except (Error, OSError, ImportError) as error:
        _complain(error)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        _complain("interrupted; run it again to resume")
        return 130
    for path in [] if arguments.quiet else report.skipped:
        _complain(f"{display_path(path)}: skipped, as it is no file, folder or link")
    for failure in report.failures:
        _complain(failure.error)
    if arguments.json:
        print(json.dumps(_as_json(arguments, report)))
    elif not arguments.quiet:
        for path in report.pruned:
            print("prune", display_path(path))
        print(_summary(arguments, report))
    return 1 if report.failures else 0


def _run(arguments: Namespace) -> BatchReport:
    # Late, so that --help is quick and works without Dask.
    from . import dask

    paths = None
    if (listed := arguments.files_from) is not None:
        paths = _native.Selection.parse_list(
            sys.stdin.buffer.read() if listed == "-" else Path(listed).read_bytes()
        )
    with ExitStack() as stack:
        client = arguments.scheduler
        if arguments.scheduler_file is not None:
            from distributed import Client

            client = stack.enter_context(Client(scheduler_file=arguments.scheduler_file))
        shows_progress = sys.stderr.isatty() and not arguments.quiet
        if shows_progress:
            stack.callback(print, "\r\x1b[K", end="", file=sys.stderr, flush=True)
        return dask.batch(
            arguments.source,
            arguments.target,
            arguments.chain,
            client=client,
            pack_depth=arguments.pack_depth,
            group_size=arguments.group_size,
            checksums=[kind for kinds in arguments.checksums or [] for kind in kinds.split(",")],
            prune=arguments.prune,
            rehash=arguments.rehash,
            shard=arguments.shard,
            paths=paths,
            overwrite=arguments.force,
            progress=_show_progress if shows_progress else None,
            dictionary=arguments.dict,
            language=arguments.language,
            embed_dictionary=not arguments.no_embed_dict,
            block_size=arguments.block_size,
            config=arguments.config,
            plugin_dirs=arguments.plugin_dir or [],
            verify_plugins=False if arguments.no_verify_plugins else None,
            threads=arguments.threads,
        )


def _show_progress(done: int, total: int) -> None:
    print(f"\r{done / total:4.0%} of {total / 1e6:,.1f} MB", end="", file=sys.stderr, flush=True)


def _complain(what: object) -> None:
    if isinstance(what, OSError) and what.filename is not None:
        what = f"{display_path(what.filename)}: {what.strerror}"
    text = f"filterchain-dask: {what}"
    for keyword, flag in _FLAGS.items():
        text = text.replace(keyword, flag)
    print(text, file=sys.stderr)


def _summary(arguments: Namespace, report: BatchReport) -> str:
    done = f"{report.done} done, {report.original_bytes:,} bytes to {report.stored_bytes:,}"
    replaced = f"; {report.replaced} of them replace earlier archives" if report.replaced else ""
    orphans = f"; {report.orphans} kept whose originals are gone" if report.orphans else ""
    counts = f"{done}{replaced}; {report.unchanged} unchanged; {len(report.failures)} failed{orphans}"
    return f"{display_path(arguments.source)} -> {display_path(arguments.target)}: {counts}"


def _as_json(arguments: Namespace, report: BatchReport) -> dict[str, object]:
    counts = ["done", "replaced", "unchanged", "orphans", "original_bytes", "stored_bytes"]
    return {
        "source": exact_path(arguments.source),
        "target": exact_path(arguments.target),
        **{name: getattr(report, name) for name in counts},
        "tasks": [],
        "pruned": [exact_path(path) for path in report.pruned],
        "skipped": [exact_path(path) for path in report.skipped],
        "failures": [
            {
                "path": it.path and exact_path(it.path),
                "error": getattr(it.error, "strerror", None) or str(it.error),
            }
            for it in report.failures
        ],
    }


if __name__ == "__main__":
    sys.exit(main())

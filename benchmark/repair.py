"""Targets for recovery files: their size, the speed of `protect` beside par2, and seeded damage."""

import json
import random
import shutil
from collections.abc import Iterator
from pathlib import Path

from .bench import Bench, BenchError, Job, best_seconds, files_under, run, shell
from .report import Report, Row, against_targets, at_least, at_most

PAGE_BYTES = 2048
PAGES_IN_A_VOLUME = 300
SECTOR = 4096
TRIALS = 1000


def store_of_packs(bench: Bench, name: str, volumes: int) -> Path:
    """Volumes of pages of the big text, a pack each."""
    text, tree, store = bench.big_text.read_bytes(), bench.scratch / "volumes", bench.scratch / name
    for number in range(volumes * PAGES_IN_A_VOLUME):
        start = number * PAGE_BYTES % (len(text) - PAGE_BYTES)
        page = tree / f"volume-{number // PAGES_IN_A_VOLUME:03}" / f"{number % PAGES_IN_A_VOLUME:04}.txt"
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_bytes(text[start : start + PAGE_BYTES])
    run(bench.command("batch --chain fast --pack-depth 1", tree, store))
    shutil.rmtree(tree)
    return store


def size_of(paths: list[Path]) -> int:
    return sum(path.stat().st_size for path in paths)


def shape_of(recovery_file: Path) -> tuple[int, int]:
    """The length and number of its recovery slices. The main packet comes first."""
    contents = recovery_file.read_bytes()
    return int.from_bytes(contents[64:72], "little"), contents.count(b"PAR 2.0\0RecvSlic")


def beside_par2(bench: Bench, store: Path) -> Iterator[Row]:
    """par2 gets the packs alone; `protect` also verifies them, covers the manifest, and syncs."""
    run(bench.command("protect", store))
    (of_packs,) = (path for path in files_under(store / "recovery") if path.name != "manifest.par2")
    slice_bytes, count = shape_of(of_packs)
    peer = bench.scratch / "peer"
    create = (
        f'rm -f "$2"*.par2; par2 create -qq -t1 -T1 -n1 -s{slice_bytes} -c{count} -B "$1" "$2" "$1"/*.fcp'
    )
    protect = 'rm -r "$2/recovery"; "$1" protect -j1 "$2"'
    ours, theirs = best_seconds(
        [Job(shell(protect, bench.binary, store)), Job(shell(create, store, peer))], 3
    )
    yield at_least("`protect -j1`, that store", theirs / ours, 3, "× `par2 create -t1`, same slices")


def memory(bench: Bench) -> Iterator[Row]:
    source, store, generator = bench.scratch / "scans", bench.scratch / "large", random.Random(1)
    source.mkdir()
    for number in range(25):
        (source / f"{number}.jp2").write_bytes(generator.randbytes(80_000_000))
    run(bench.command("batch --chain store", source, store))
    shutil.rmtree(source)
    _, peak = bench.cost(bench.command("protect -j1", store))
    megabytes = size_of(files_under(store / "recovery")) / 1e6
    shutil.rmtree(store)
    if not 100 <= megabytes <= 130:
        raise BenchError(f"2 GB got {megabytes} MB of recovery files")
    yield at_most("its memory, with 2 GB in one set", peak / 1e6, 200, "MB")


def overwrite(path: Path, start: int, noise: bytes) -> None:
    with path.open("r+b") as file:
        file.seek(start)
        file.write(noise[: path.stat().st_size - start])


def damage(generator: random.Random, kind: int, packs: list[Path], files: list[Path]) -> None:
    """One stretch of 4% of the packs, which may run through several; a missing pack; or twenty sectors."""
    if kind == 0:
        total = size_of(packs)
        left = total * 4 // 100
        start = generator.randrange(total - left)
        for pack in packs:
            length = max(0, min(left, pack.stat().st_size - start))
            if length:
                overwrite(pack, start, generator.randbytes(length))
            start, left = max(0, start - pack.stat().st_size), left - length
    elif kind == 1:
        generator.choice(packs).unlink()
    else:
        for path in generator.choices(files, [path.stat().st_size for path in files], k=20):
            overwrite(path, generator.randrange(path.stat().st_size), generator.randbytes(SECTOR))


def trials(bench: Bench, store: Path) -> Iterator[Row]:
    files = [path for path in files_under(store) if ".filterchain" not in path.parts]
    packs, sound = (
        [path for path in files if path.suffix == ".fcp"],
        {path: path.read_bytes() for path in files},
    )
    repaired = 0
    for seed in range(TRIALS):
        damage(random.Random(seed), seed % 3, packs, files)
        report = json.loads(run(shell('"$1" repair --json "$2" || true', bench.binary, store)))
        wrong = [path for path in files if not path.exists() or path.read_bytes() != sound[path]]
        repaired += bool(report["ok"] and report["repaired"] and not wrong)
        for path in wrong:
            path.write_bytes(sound[path])
    what = "a stretch of 4%, a missing pack or 20 sectors: every byte back"
    yield at_least(what, repaired, TRIALS, f"of {TRIALS:,} trials")


def rows(bench: Bench) -> Iterator[Row]:
    store = store_of_packs(bench, "packs", volumes=56)
    stored = size_of(files_under(store))
    if stored < 10_000_000:
        raise BenchError(f"the store has only {stored} bytes")
    speed = list(beside_par2(bench, store))
    share = 100 * size_of(files_under(store / "recovery")) / stored
    yield at_most(
        f"recovery files at 5%, for {stored / 1e6:.0f} MB of 300-page packs", share, 6.5, "% of the store"
    )
    yield from trials(bench, store)
    yield from speed
    yield from memory(bench)


def measure(bench: Bench) -> Report:
    return against_targets(rows(bench))

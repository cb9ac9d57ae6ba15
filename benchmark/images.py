"""Page images: `auto` and `max` against their targets, and beside the coders of pixels."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from .bench import Bench, Job, best_seconds, require_same
from .earlier import LAST, release
from .pictures import (
    BZIP2,
    DJVU,
    JBIG,
    JPEG_2000,
    JPEG_XL,
    Peer,
    decoded_master,
    files_of,
    jp2_master,
    pages_of,
)
from .report import Report, Row, against_targets, at_least, at_most, table

PRESETS = ["auto", "max"]
# The most that each preset may store, as a share of the files.
SHARES = {
    "tone": (0.47, 0.465),
    "tone/bne": (0.615, 0.61),
    "bitonal": (0.37, 0.32),
    "bitonal/utah": (0.72, 0.61),
    "pdf/uscourts": (0.76, 0.40),
}
MASTER_SHARES = 0.83, 0.82


def trip(bench: Bench, preset: str, file: Path, flags: str = "") -> list[Job]:
    archive = bench.scratch / f"{preset}.fc"
    return [
        Job(bench.command(f"run {preset} {flags} -c", file), archive),
        Job(bench.command(f"restore {flags} -c", archive), bench.scratch / f"{preset}.restored"),
    ]


def checked_size(file: Path, compress: Job, restore: Job) -> int:
    require_same(file, restore.output)
    return compress.output.stat().st_size


def stored(bench: Bench, preset: str, file: Path) -> int:
    jobs = trip(bench, preset, file)
    best_seconds(jobs, 1)
    return checked_size(file, *jobs)


def size_rows(bench: Bench) -> Iterator[Row]:
    stored_once = cache(lambda preset, file: stored(bench, preset, file))
    for name, bounds in SHARES.items():
        files = files_of(bench, name)
        for preset, bound in zip(PRESETS, bounds, strict=True):
            share = sum(stored_once(preset, it) for it in files) / sum(it.stat().st_size for it in files)
            yield at_most(f"`{preset}`, images/{name}", share, bound, "of the files")
    for preset, bound in zip(PRESETS, MASTER_SHARES, strict=True):
        share = stored(bench, preset, decoded_master(bench)) / jp2_master(bench).stat().st_size
        yield at_most(f"`{preset}`, images/jp2/ndk/01 as an uncompressed TIFF", share, bound, "of the `.jp2`")


def measure_sizes(bench: Bench) -> Report:
    return against_targets(size_rows(bench))


@dataclass
class Totals:
    """Bytes and seconds, by the name of the preset or the peer."""

    files: int = 0
    sizes: Counter[str] = field(default_factory=Counter)
    seconds: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, other: "Totals") -> None:
        self.files += other.files
        self.sizes += other.sizes
        for name, seconds in other.seconds.items():
            self.seconds[name] += seconds

    def speed(self, name: str, peer: Peer) -> float:
        return self.seconds[peer.name] / self.seconds[name]


def compare(bench: Bench, file: Path, peers: list[Peer]) -> Totals:
    """filterchain gets the file, and the peers the pixels of each page."""
    pages = pages_of(bench, file)
    totals = Totals(file.stat().st_size)
    trips = {preset: trip(bench, preset, file, "-j1") for preset in PRESETS}
    jobs = [(peer.name, peer.job(page)) for peer in peers for page in pages]
    for preset, (compress, restore) in trips.items():
        jobs += [(preset, compress), (f"{preset}, restoring", restore)]
    for (name, _), seconds in zip(jobs, best_seconds([job for _, job in jobs], 3), strict=True):
        totals.seconds[name] += seconds
    for preset in PRESETS:
        totals.sizes[preset] = checked_size(file, *trips[preset])
    for peer in peers:
        totals.sizes[peer.name] = sum(peer.checked_size(page) for page in pages)
    return totals


def beside_peers(
    bench: Bench, sets: dict[str, list[Path]], peers: list[Peer], paces: list[Peer]
) -> tuple[str, Totals]:
    """A row for each set, and one for all. `paces` has the peer that each preset's speed is a multiple of."""
    totals = {name: Totals() for name in [*sets, "all"]}
    for name, files in sets.items():
        for file in files:
            totals[name].add(compare(bench, file, peers))
        totals["all"].add(totals[name])
    coders = [*PRESETS, *(peer.name for peer in peers)]
    header = ["Share of the files", *(f"`{coder}`" for coder in coders)]
    rows = [[name, *(f"{it.sizes[coder] / it.files:.3f}" for coder in coders)] for name, it in totals.items()]
    for preset, pace in zip(PRESETS, paces, strict=True):
        header += [f"`{preset}`, × `{pace.name}`", "Its restore"]
        for row, it in zip(rows, totals.values(), strict=True):
            row += [f"{it.speed(way, pace):.2f}" for way in [preset, f"{preset}, restoring"]]
    return table(header, rows, 1), totals["all"]


def sets_in(bench: Bench, kind: str) -> dict[str, list[Path]]:
    names = sorted({f"{kind}/{file.parent.name}" for file in files_of(bench, kind)})
    return {name: files_of(bench, name) for name in names}


def both_ways(
    totals: Totals, kind: str, preset: str, peer: Peer, floors: tuple[float, float]
) -> Iterator[Row]:
    unit = f"× `{peer.name}` compressing the pixels"
    yield at_least(f"`{preset}`, all {kind} pages", totals.speed(preset, peer), floors[0], unit)
    yield at_least("its restore", totals.speed(f"{preset}, restoring", peer), floors[1], unit)


def against_earlier(bench: Bench) -> Iterator[Row]:
    earlier = Bench(release(LAST), bench.corpus, bench.scratch)
    before = {file: stored(earlier, "auto", file) for file in files_of(bench, ".")}
    for preset in PRESETS:
        worst, file = max((stored(bench, preset, file) / size, file) for file, size in before.items())
        what = f"`{preset}`, the worst of all images ({file.relative_to(bench.corpus / 'field' / 'images')})"
        yield at_most(what, worst, 1.01, f"of `auto` in {LAST}")


def measure(bench: Bench) -> Report:
    tone_sets = sets_in(bench, "tone") | {"jp2/ndk/01, decoded": [decoded_master(bench)]}
    tone_table, tone = beside_peers(bench, tone_sets, [JPEG_XL, JPEG_2000, BZIP2], [BZIP2, BZIP2])
    bitonal_sets = sets_in(bench, "bitonal") | {"pdf/uscourts": files_of(bench, "pdf/uscourts")}
    bitonal_table, bitonal = beside_peers(bench, bitonal_sets, [DJVU, JBIG], [JBIG, DJVU])
    report = against_targets(
        [
            *both_ways(tone, "grey and colour", "auto", BZIP2, (0.7, 1)),
            *both_ways(bitonal, "bitonal", "auto", JBIG, (0.3, 0.3)),
            *both_ways(bitonal, "bitonal", "max", DJVU, (0.5, 0.5)),
            *against_earlier(bench),
        ]
    )
    return Report(f"{tone_table}\n\n{bitonal_table}\n\n{report.markdown}", report.rows)

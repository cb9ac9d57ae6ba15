"""The pixels of page images as PNM files, and the peers that code them."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .bench import Bench, BenchError, Command, Job, files_under, run, shell

GAP = rb"(?:\s|#.*\n)+"
PNM_HEADER = re.compile(rb"P(?:(4)|[56])%b(\d+)%b(\d+)(?(1)|%b\d+)\s" % (GAP, GAP, GAP))


@dataclass(frozen=True)
class Pixels:
    width: int
    height: int
    rows: bytes


def read_pnm(path: Path) -> Pixels:
    data = path.read_bytes()
    header = PNM_HEADER.match(data)
    if not header:
        raise BenchError(f"{path} is not a PBM, PGM or PPM file")
    return Pixels(int(header[2]), int(header[3]), data[header.end() :])


def files_of(bench: Bench, name: str) -> list[Path]:
    return files_under(bench.corpus / "field" / "images" / name)


def jp2_master(bench: Bench) -> Path:
    return files_of(bench, "jp2/ndk")[1]


def decoded_master(bench: Bench) -> Path:
    """The JPEG 2000 master as an uncompressed TIFF."""
    tiff = bench.scratch / "ndk-01.tif"
    if not tiff.exists():
        run(["opj_decompress", "-i", jp2_master(bench), "-o", tiff])
    return tiff


def pages_of(bench: Bench, file: Path) -> list[Path]:
    """Each picture in the file, without an alpha plane. The next call replaces them."""
    folder = bench.scratch / "pictures"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    if file.suffix == ".pdf":
        run(["pdfimages", file, folder / "page"])
    else:
        decoder = ["pngtopnm"] if file.suffix == ".png" else ["tifftopnm", "-byrow"]
        run(shell('"${@:3}" "$1" | pamsplit - "$2/page-%d"', file, folder, *decoder))
    # The peers go by the name's ending.
    endings = {b"P4": ".pbm", b"P5": ".pgm", b"P6": ".ppm"}
    return [page.rename(page.with_suffix(endings[page.read_bytes()[:2]])) for page in files_under(folder)]


@dataclass(frozen=True)
class Peer:
    """Each command is made from the file that it reads and the one that it writes."""

    name: str
    ending: str
    compress: Callable[[Path, Path], Command]
    restore: Callable[[Path, Path], Command]

    def job(self, page: Path) -> Job:
        return Job(self.compress(page, page.with_suffix(self.ending)))

    def checked_size(self, page: Path) -> int:
        """Of what its job has written."""
        archive = page.with_suffix(self.ending)
        restored = page.with_stem("restored")
        run(self.restore(archive, restored))
        if read_pnm(restored) != read_pnm(page):
            raise BenchError(f"{self.name} did not give back the pixels of {page}")
        return archive.stat().st_size


BZIP2 = Peer(
    "bzip2 -9",
    ".bz2",
    lambda page, archive: shell('exec bzip2 -9 <"$1" >"$2"', page, archive),
    lambda archive, page: shell('exec bzip2 -d <"$1" >"$2"', archive, page),
)
JPEG_2000 = Peer(
    "opj_compress",
    ".jp2",
    lambda page, archive: ["opj_compress", "-i", page, "-o", archive],
    lambda archive, page: ["opj_decompress", "-i", archive, "-o", page],
)
JPEG_XL = Peer(
    "cjxl -e7",
    ".jxl",
    lambda page, archive: ["cjxl", "-d", "0", "-e", "7", "--num_threads=0", page, archive],
    lambda archive, page: ["djxl", archive, page],
)
JBIG = Peer(
    "pbmtojbg -q",
    ".jbg",
    lambda page, archive: ["pbmtojbg", "-q", page, archive],
    lambda archive, page: ["jbgtopbm", archive, page],
)
DJVU = Peer(
    "cjb2 -lossless",
    ".djvu",
    lambda page, archive: ["cjb2", "-lossless", page, archive],
    lambda archive, page: ["ddjvu", "-format=pbm", archive, page],
)

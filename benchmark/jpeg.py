"""A JPEG to measure on, since the corpus holds none."""

import random
from pathlib import Path

from .bench import Bench, run

WIDTH, HEIGHT = 3000, 4000
LINE_HEIGHT, STROKE = 50, 5


def scanned_page(bench: Bench) -> Path:
    """A greyscale page of grainy paper with lines of dark strokes, written by libjpeg's `cjpeg`."""
    rng, pixels = random.Random(1), bytearray()
    grain = bytes(value % 24 for value in range(256))
    for top in range(0, HEIGHT, STROKE):
        inks = [40, 210, 210] if top % LINE_HEIGHT < LINE_HEIGHT // 2 else [210]
        shades = b"".join(bytes([ink]) * STROKE for ink in rng.choices(inks, k=WIDTH // STROKE)) * STROKE
        # No shade and its grain pass 255, so one long addition adds each pair of bytes.
        grains = rng.randbytes(len(shades)).translate(grain)
        pixels += (int.from_bytes(shades, "big") + int.from_bytes(grains, "big")).to_bytes(len(shades), "big")
    picture, jpeg = bench.scratch / "page.pgm", bench.scratch / "page.jpg"
    picture.write_bytes(b"P5 %d %d 255\n" % (WIDTH, HEIGHT) + pixels)
    run(["cjpeg", "-quality", "85", "-outfile", jpeg, picture])
    return jpeg

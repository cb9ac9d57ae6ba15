"""Size against speed, as one SVG with a panel for each set of files."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

WIDTH, HEIGHT = 500, 400
LEFT, RIGHT, TOP, BOTTOM = 56, 480, 40, 350
OURS, PEERS = "#c2410c", "#475569"

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Point:
    name: str
    is_ours: bool
    bits_per_byte: float
    compress_speed: float
    restore_speed: float


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(content)}</text>'


def overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def place_label(x: float, y: float, name: str, taken: list[Box]) -> Box:
    """The nearest spot beside a dot that covers nothing else."""
    width = 6.6 * len(name)
    spots = [
        (left, y + rise) for rise in (-6, -18, 6, -29, 17) for left in (x + 8, x - 8 - width, x - width / 2)
    ]
    boxes = [(left, top, left + width, top + 12) for left, top in spots if LEFT < left < WIDTH - width]
    return next((box for box in boxes if not any(overlap(box, other) for other in taken)), boxes[0])


def panel(title: str, points: list[Point]) -> Iterator[str]:
    speeds = [math.log10(point.compress_speed) for point in points]
    slowest, fastest = math.floor(min(speeds)), math.floor(max(speeds)) + 1
    sizes = [point.bits_per_byte for point in points]
    step = next((it for it in (0.1, 0.25, 0.5, 1) if max(sizes) - min(sizes) < 8 * it), max(sizes) / 8)
    lowest, highest = math.floor(min(sizes) / step - 0.2), math.ceil(max(sizes) / step + 0.2)

    def x_of(log_speed: float) -> float:
        return LEFT + (RIGHT - LEFT) * (log_speed - slowest) / (fastest - slowest)

    def y_of(size: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (size / step - lowest) / (highest - lowest)

    yield text(LEFT, 24, title, 'font-size="15" font-weight="bold"')
    for power in range(slowest, fastest + 1):
        yield f'<path d="M{x_of(power):.0f} {TOP}V{BOTTOM}" stroke="#e2e8f0"/>'
        yield text(x_of(power), BOTTOM + 16, f"{10.0**power:g}", 'text-anchor="middle"')
    for size in (tick * step for tick in range(lowest, highest + 1)):
        yield f'<path d="M{LEFT} {y_of(size):.0f}H{RIGHT}" stroke="#e2e8f0"/>'
        yield text(LEFT - 6, y_of(size) + 4, f"{size:.2f}", 'text-anchor="end"')
    yield text(
        (LEFT + RIGHT) / 2, BOTTOM + 36, "compression speed, MB/s (right is faster)", 'text-anchor="middle"'
    )
    yield text(
        -(TOP + BOTTOM) / 2,
        14,
        "bits per byte (lower is smaller)",
        'text-anchor="middle" transform="rotate(-90)"',
    )

    dots = [(x_of(speed), y_of(size)) for speed, size in zip(speeds, sizes, strict=True)]
    taken: list[Box] = [(x - 5, y - 5, x + 5, y + 5) for x, y in dots]
    # From the left, where the axis leaves a label the least room.
    for point, (x, y) in sorted(zip(points, dots, strict=True), key=lambda pair: pair[1]):
        colour = OURS if point.is_ours else PEERS
        taken.append(place_label(x, y, point.name, taken))
        yield f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{5 if point.is_ours else 3.5}" fill="{colour}"/>'
        yield text(taken[-1][0], taken[-1][3] - 2, point.name, f'fill="{colour}"')


def draw(panels: dict[str, list[Point]]) -> str:
    width = WIDTH * len(panels)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {HEIGHT}"',
        ' font-family="sans-serif" font-size="12">',
        "<title>Size against compression speed: filterchain in orange, other compressors in grey</title>",
        f'<rect width="{width}" height="{HEIGHT}" fill="white"/>',
    ]
    for index, (title, points) in enumerate(panels.items()):
        lines += [f'<g transform="translate({index * WIDTH})">', *panel(title, points), "</g>"]
    return "\n".join([*lines, "</svg>", ""])

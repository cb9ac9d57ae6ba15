"""Where a pixel lies in a plane, and the places around it."""

from collections.abc import Iterator, Sequence

from ..mixture import LANES

Place = tuple[int, int]

HERE = (0, 0)
B = [
    (-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2), (-2, -1), (2, -1), (-1, -2), (1, -2), (-2, -2),
    (2, -2), (-3, 0), (0, -3), (-3, -1), (3, -1), (-1, -3), (1, -3), (-3, -2), (3, -2), (-2, -3), (2, -3),
    (-4, 0), (0, -4), (-4, -1),
]  # fmt: skip
A = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1), (-2, 0), (0, -2), (2, 0), (0, 2)]


def divide_up(value: int, divisor: int) -> int:
    return (value + divisor - 1) // divisor


class Layout:
    def __init__(self, width: int, height: int) -> None:
        self.is_turned = width < 48 and height > width
        if self.is_turned:
            width, height = height, width
        strips = 16 if height < 32 and width >= 1024 else 1
        self.strip_height = height
        self.width = divide_up(width, strips)
        self.height = height * strips
        self.pitch = max(8 * divide_up(self.width + 4, 8), 64)
        self.steps = divide_up(self.height, 16) * self.pitch + 64

    def place_of(self, x: int, y: int) -> Place:
        if self.is_turned:
            x, y = y, x
        return x % self.width, y + self.strip_height * (x // self.width)

    def places_at(self, step: int) -> Iterator[Place]:
        for lane in range(LANES):
            band, x = divmod(step - 4 * lane, self.pitch)
            if x < self.width and 0 <= 16 * band + lane < self.height:
                yield x, 16 * band + lane


class Plane:
    def __init__(self, outside: int) -> None:
        self.outside = outside
        self.samples: dict[Place, int] = {}
        self.residuals: dict[Place, int] = {}


class Window:
    """A plane, seen from one place."""

    def __init__(self, plane: Plane, x: int, y: int) -> None:
        self.plane = plane
        self.x = x
        self.y = y

    def sample(self, place: Place) -> int:
        return self.plane.samples.get((self.x + place[0], self.y + place[1]), self.plane.outside)

    def residual(self, place: Place) -> int:
        return self.plane.residuals.get((self.x + place[0], self.y + place[1]), 0)

    def samples(self, places: Sequence[Place]) -> list[int]:
        return [self.sample(place) for place in places]

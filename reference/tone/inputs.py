"""The guess, the scale and the network's inputs."""

from ..common import clamp
from ..mixture import dot, power, sat, wrap32
from .description import Description
from .plane import HERE, A, B, Place, Plane, Window

INVERSES = [
    32768, 31379, 30048, 28774, 27554, 26386, 25268, 24196,
    23170, 22188, 21247, 20347, 19484, 18658, 17867, 17109,
]  # fmt: skip


def mean(a: int, b: int) -> int:
    return (a + b + 1) >> 1


def four(window: Window, places: list[Place]) -> int:
    a, b, c, d = (abs(window.residual(place)) for place in places)
    return mean(mean(a, b), mean(c, d))


def log(value: int) -> int:
    place = value.bit_length() - 1
    return 256 * place + ((value << 8 >> place) & 255)


class Situation:
    def __init__(
        self, description: Description, plane: Plane, references: list[Plane], x: int, y: int
    ) -> None:
        self.description = description
        self.own = own = Window(plane, x, y)
        self.references = [Window(reference, x, y) for reference in references]
        self.fraction = description.alphabet.fraction
        self.coarseness = self.fraction + max(description.alphabet.bits - 8, 0)  # c
        self.guess = self.make_guess()

        self.near = mean(mean(abs(own.residual(B[0])), abs(own.residual(B[1]))), four(own, B[0:4]))
        middle = mean(four(own, B[4:8]), four(own, B[8:12]))
        self.far = mean(four(own, B[12:16]), mean(four(own, B[16:20]), four(own, B[20:24])))
        self.least = 1 << max(self.fraction - 2, 0)
        self.scale = min(log(mean(self.near, middle) + self.least) >> 4, 16 * self.coarseness + 95)

        capped = min(self.scale, 191)
        self.limit = power(capped) >> 12
        inverse = INVERSES[self.scale & 15] >> (3 + (self.scale >> 4) - (capped >> 4))
        self.factor = inverse << (11 - (capped >> 4))

    def make_guess(self) -> int:
        left = self.own.sample(B[0])
        terms = [sat(sample - left) for sample in self.own.samples(B[1:])]
        for window in self.references:
            centre = window.sample(HERE)
            terms += [sat(sample - centre) for sample in window.samples(A)]
            terms += [window.residual(HERE), window.residual(A[3])]
        change = sat(wrap32(2048 + dot(self.description.linear, terms)) >> 12)
        return clamp(left + change, 0, self.description.alphabet.top << self.fraction)

    def ratio(self, value: int) -> int:
        return (clamp(value, -self.limit, self.limit) * self.factor + 16384) >> 15

    def half(self, value: int) -> int:
        return self.ratio(value >> 1)

    def offset(self, sample: int) -> int:
        return self.half(sat(sample - self.guess))

    def size(self, value: int) -> int:
        return log(value + self.least) - 16 * self.scale

    def inputs_of_residuals(self, window: Window, places: list[Place]) -> list[int]:
        activity = mean(four(window, A[0:4]), mean(abs(window.residual(HERE)), four(window, A[4:8])))
        return [*(self.half(window.residual(place)) for place in [HERE, *places]), self.size(activity)]

    def inputs(self) -> list[int]:
        """All but those of recall."""
        own = self.own
        inputs = [self.ratio(own.residual(place)) for place in B[0:12]]
        inputs += [self.offset(sample) for sample in own.samples(B[0:6])]
        inputs += [8 * (self.scale - 16 * self.coarseness), self.size(self.near), self.size(self.far)]
        inputs.append(((sat(self.guess - own.plane.outside) << (17 - self.coarseness)) + 16384) >> 15)
        for phase in [(own.x - self.description.grid_x) & 7, (own.y - self.description.grid_y) & 7]:
            inputs += [256 if phase == 0 else 0, 64 * phase - 224]
        if len(self.references) < 2:
            inputs += [self.offset(sample) for sample in own.samples(B[6:12])]
        else:
            inputs += self.inputs_of_residuals(self.references[1], A[0:4])
        if self.references:
            previous = self.references[0]
            centre = previous.sample(HERE)
            inputs += self.inputs_of_residuals(previous, A[0:8])
            inputs += [self.half(sat(sample - centre) >> 1) for sample in previous.samples(A[0:4])]
            for place in B[0:2]:
                inputs.append(
                    self.offset(clamp(own.sample(place) + sat(centre - previous.sample(place)), 0, 65535))
                )
        return inputs

    def inputs_of_recalled(self, level: int) -> list[int]:
        sample = level << self.fraction
        return [self.offset(sample), abs(self.offset(sample)), 256 if sample == self.own.sample(B[0]) else 0]

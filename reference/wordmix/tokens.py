"""wordmix.md, "Tokens"."""

from collections import defaultdict

from ..common import clamp, require
from .arithmetic import add, dot, errors_of, mix_in, scale, softmax, wrap
from .counts import Counts
from .model import FIRST_NODE, UNUSED, Model, Token
from .network import Network
from .range_decoder import RangeDecoder
from .repeats import Repeats

Guesses = list[int | None]


class TokenDecoder:
    def __init__(self, model: Model, coder: RangeDecoder, bits: int) -> None:
        self.model, self.coder, self.bits = model, coder, bits
        self.mixer = [list(weights) for weights in model.mixer]
        self.node_counts: dict[int, Counts] = defaultdict(Counts)
        self.node_biases: dict[int, list[int]] = defaultdict(lambda: [0] * 16)
        self.counts: dict[int, Counts] = defaultdict(Counts)
        self.followers: dict[int, tuple[int, Guesses]] = defaultdict(lambda: (0, [None] * 3))

    def decode(self, network: Network, repeats: Repeats) -> Token:
        last, pair = repeats.runs[:2]
        check, followers = self.followers[pair >> 33 - self.bits]
        if check != pair:
            followers = [None] * 3
        repeat, level = repeats.expected()
        guesses, child, route, may_be_known = [*followers, repeat], FIRST_NODE, 1, True
        counted: list[Counts] = []
        while child >= FIRST_NODE:
            require(child != UNUSED and len(counted) < 7, "wordmix's choices lead to no token")
            number, depth, check = child - FIRST_NODE, min(len(counted), 3), mix_in(last, route)
            node, stored = self.model.tree[number], self.counts[check >> 32 - self.bits]
            after = stored if may_be_known and stored.check == check else Counts(check)
            lanes = [None if path is None else path & 15 for path in guesses]
            lane = self.choose(network.logits(node), number, depth, after, lanes, level)
            may_be_known = after.each[lane] > 0
            counted.append(after.counting(lane))
            guesses = [path >> 4 if path is not None and path & 15 == lane else None for path in guesses]
            child, route = node.children[lane], route * 16 + lane

        token = self.model.tokens[child]
        for after in counted:
            self.counts[after.check >> 32 - self.bits] = after
        self.followers[pair >> 33 - self.bits] = (pair, [token.path, *followers[:2]])
        return token

    def choose(
        self, logits: list[int], number: int, depth: int, after: Counts, lanes: Guesses, level: int
    ) -> int:
        anywhere, biases = self.node_counts[number], self.node_biases[number]
        logits = [add(logit, bias >> 1) for logit, bias in zip(logits, biases, strict=True)]
        groups = [
            [*anywhere.inputs(), [bias >> 1 for bias in biases]],
            [*after.inputs(), [logit >> 1 for logit in logits]],
            [[4096 * (n == lane) for n in range(16)] for lane in lanes],
        ]
        first, standing, repeats = lanes[0], 3 - lanes[:3].count(None), lanes[3] is not None
        agreement = 0 if first is None else 4 * (first == lanes[1]) + 2 * (first == lanes[3])
        places = [
            depth * 128 + anywhere.confidence() * 4 + after.summary(),
            512 + depth * 256 + after.confidence() * 8 + standing * 2 + repeats,
            2048 + depth * 512 + level * repeats * 32 + standing * 8 + agreement + (after.summary() == 3),
        ]
        sets = [self.mixer[place] for place in places]
        sums = list(map(weighted_sums, groups, sets))
        chances = softmax([add(sums[0][n], sums[2][n], logits[n] >> 2, sums[1][n]) for n in range(16)])
        lane = self.coder.choice(chances)

        errors = errors_of(chances, lane)
        for group, weights in zip(groups, sets, strict=True):
            for k in range(4):
                weights[k] = clamp(wrap(weights[k] + (dot(errors, group[k]) >> 5), 32), -7 << 28, 7 << 28)
        self.node_biases[number] = [add(biases[n], scale(errors[n], 150)) for n in range(16)]
        self.node_counts[number] = anywhere.counting(lane)
        return lane


def weighted_sums(group: list[list[int]], weights: list[int]) -> list[int]:
    sums = [0] * 16
    for values, weight in zip(group, weights, strict=True):
        for lane, value in enumerate(values):
            if value:
                sums[lane] = add(sums[lane], scale(value, weight >> 16))
    return sums

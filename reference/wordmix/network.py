"""wordmix.md, "The network"."""

from ..common import clamp
from .arithmetic import add, dot, mix_in, scale, spread, wrap
from .model import BLANK, CONTINUES, Model, Node, Token


class Network:
    def __init__(self, model: Model) -> None:
        self.model, self.state, self.topic = model, [32] * 32, [0] * 32
        self.before, self.quoted, self.case = model.tokens[BLANK], False, 0

    def logits(self, node: Node) -> list[int]:
        return [wrap(node.biases[lane] + dot(node.weights[lane], self.state), 16) for lane in range(16)]

    def advance(self, token: Token, gap_kind: int, case: int) -> None:
        inputs, before = self.model.inputs, self.before
        self.quoted = token.leaves_quoted(self.quoted)
        if not token.flags & CONTINUES:
            self.case = case
        rows = [
            inputs[0][token.fine],
            inputs[1][before.medium],
            inputs[2][spread(mix_in(1, before.fine, token.fine), len(inputs[2]))],
            inputs[3][spread(mix_in(2, before.coarse, token.coarse), len(inputs[3]))],
            inputs[4][self.case * 8 + gap_kind * 2 + self.quoted],
        ]
        carried = self.logits(self.model.feedback[0]) + self.logits(self.model.feedback[1])
        for unit, column in enumerate(zip(*rows, strict=True)):
            faded = scale(self.topic[unit], 28672 if unit < 16 else 32000)
            self.topic[unit] = add(faded, 4 * inputs[5][token.medium][unit])
            total = (carried[unit] >> 6) + sum(column) + scale(self.topic[unit], 2048)
            self.state[unit] = clamp(total + 32, 0, 64)
        self.before = token

"""unwrap.md, "The header of a dynamic block"."""

from collections import Counter
from collections.abc import Iterable

from .bits import Bits, Code
from .codes import Recipe

ORDER = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
EXTRA_BITS, LEAST_COUNT = (0, 2, 3, 7), (1, 3, 3, 11)


def read_header(recipe: Recipe, bits: Bits, literals: list[int], distances: list[int]) -> tuple[Code, Code]:
    """Writes the header of a block that has these symbols, and returns its two codes."""
    alphabets = []
    for symbols, least, most in (([*literals, 256], 257, 288), (distances, 1, 32)):
        guesses, lengths, wrong = guess_lengths(symbols, 15), [], False
        for symbol in range(recipe.near("count", guess=max(guesses) + 1, least=least, most=most)):
            guess = guesses.get(symbol, 0)
            lengths.append(recipe.near("code length", guess == 0, wrong, guess=guess, least=0, most=15))
            wrong = lengths[-1] != guess
        alphabets.append(lengths)

    first, second = alphabets
    runs, at = [], 0
    while at < len(first) + len(second):
        lengths, index = (first, at) if at < len(first) else (second, at - len(first))
        kind, extra = guess_run(lengths, index)
        if recipe.flag("other run", kind):
            kind = recipe.number("run kind", kind, most=3)
            extra = recipe.number("run extra", kind, most=(1 << EXTRA_BITS[kind]) - 1) if kind else 0
        runs.append((15 + kind if kind else lengths[index], extra, EXTRA_BITS[kind]))
        at += LEAST_COUNT[kind] + extra

    guesses = guess_lengths((symbol for symbol, _, _ in runs), 7)
    lengths = [recipe.near("run length", guess=guesses.get(it, 0), least=0, most=7) for it in range(19)]
    used = max([4] + [place + 1 for place, symbol in enumerate(ORDER) if lengths[symbol]])
    listed = recipe.near("count", guess=used, least=4, most=19)

    for value, width in ((len(first) - 257, 5), (len(second) - 1, 5), (listed - 4, 4)):
        bits.put(value, width)
    for symbol in ORDER[:listed]:
        bits.put(lengths[symbol], 3)
    code = Code(lengths)
    for run in runs:
        code.put(bits, *run)
    return Code(first), Code(second)


def guess_run(lengths: list[int], at: int) -> tuple[int, int]:
    """The kind, and the extra bits."""
    count = 1
    while at + count < len(lengths) and lengths[at + count] == lengths[at]:
        count += 1
    if lengths[at] == 0 and count >= 3:
        return (3, min(count, 138) - 11) if count >= 11 else (2, count - 3)
    if count >= 3 and at > 0 and lengths[at - 1] == lengths[at]:
        return 1, min(count, 6) - 3
    return 0, 0


def guess_lengths(symbols: Iterable[int], limit: int) -> dict[int, int]:
    """The code length of each symbol that gets a code. Inner nodes have negative numbers."""
    heap = [((count, 0), symbol) for symbol, count in sorted(Counter(symbols).items())]
    while len(heap) < 2:
        heap.append(((1, 0), heap[0][1] + 1 if heap and heap[0][1] < 2 else 0))

    def sink(at: int) -> None:
        while (child := 2 * at + 1) < len(heap):
            if child + 1 < len(heap) and heap[child + 1][0] <= heap[child][0]:
                child += 1
            if heap[at][0] <= heap[child][0]:
                break
            heap[at], heap[child], at = heap[child], heap[at], child

    for at in reversed(range(len(heap) // 2)):
        sink(at)
    taken: list[tuple[int, int]] = []
    while len(heap) > 1:
        (first_weight, first), heap[0] = heap[0], heap[-1]
        heap.pop()
        sink(0)
        (second_weight, second), parent = heap[0], -1 - len(taken)
        heap[0] = (first_weight[0] + second_weight[0], max(first_weight[1], second_weight[1]) + 1), parent
        sink(0)
        taken += [(first, parent), (second, parent)]

    depths = {heap[0][1]: 0}
    for node, parent in reversed(taken):
        depths[node] = depths[parent] + 1
    leaves = [node for node, _ in taken if node >= 0]
    lengths = [min(depths[leaf], limit) for leaf in leaves]
    too_deep = sum(depth > limit for depth in depths.values())
    for _ in range((too_deep + 1) // 2):
        longest = max(length for length in lengths if length < limit)
        lengths.remove(longest)
        lengths += [longest + 1] * 2
        lengths.remove(limit)
    return dict(zip(leaves, sorted(lengths, reverse=True) if too_deep else lengths, strict=True))

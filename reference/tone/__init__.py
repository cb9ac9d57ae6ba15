"""docs/format/tone.md"""

from ..common import Context, Damaged, NeedsNewer, Reader, require
from ..mixture import EntropyDecoder, Mixture, wrap16
from .description import Description
from .inputs import Situation
from .plane import Layout, Plane
from .recall import Recall

CONSTANT, COPY, PLANE = range(3)


def decode(data: bytes, context: Context) -> bytes:
    reader = Reader(data)
    mode = reader.byte()
    if mode != 0:
        raise NeedsNewer(f"mode {mode} of tone")
    count = reader.byte()
    depth = reader.byte()
    width = reader.varint()
    height = reader.varint()
    require(1 <= count <= 8 and depth in (8, 16), "a picture's samples are impossible")
    require(1 <= width <= 1 << 20 and 1 <= height <= 1 << 30, "a picture's size is impossible")
    context.allow(width * height * count * depth // 8)

    layout = Layout(width, height)
    channels: dict[int, list[int]] = {}
    references: list[Plane] = []  # `previous` first
    for _ in range(count):
        kind, channel = divmod(reader.byte(), 16)
        require(channel < count and channel not in channels, "a channel does not exist, or comes twice")
        if kind == CONSTANT:
            value = reader.varint()
            require(value < 1 << depth, "a channel's value is out of range")
            channels[channel] = [value] * (width * height)
        elif kind == COPY:
            source = reader.byte()
            require(source in channels, "a channel copies one that has not come yet")
            channels[channel] = channels[source]
        elif kind == PLANE:
            description = Description(reader.take(reader.varint()), layout, depth, len(references))
            plane = decode_plane(layout, description, references, EntropyDecoder(reader))
            samples = (plane.samples[layout.place_of(x, y)] for y in range(height) for x in range(width))
            channels[channel] = [description.values[s >> description.alphabet.fraction] for s in samples]
            references = [plane, *references[:1]]
        else:
            raise Damaged("a channel is of no known kind")
    reader.finish()
    pixels = zip(*(channels[channel] for channel in range(count)), strict=True)
    return b"".join(value.to_bytes(depth // 8, "little") for pixel in pixels for value in pixel)


def decode_plane(
    layout: Layout, description: Description, references: list[Plane], decoder: EntropyDecoder
) -> Plane:
    alphabet = description.alphabet
    plane = Plane(description.common << alphabet.fraction)
    recall = None if description.recall_size is None else Recall(description.recall_size)
    for step in range(layout.steps):
        for x, y in layout.places_at(step):
            if step // 8 not in description.coded_tiles:
                plane.samples[x, y] = plane.samples.get((x - 1, y), plane.outside)
                continue
            situation = Situation(description, plane, references, x, y)
            inputs = situation.inputs()
            spike = None
            if recall:
                spike, trusts = recall.look_up(situation)
                inputs += trusts + situation.inputs_of_recalled(spike)
            outputs = description.network.run(inputs)
            level = decoder.level(y % 16, Mixture(alphabet, outputs, situation.guess, situation.scale, spike))
            plane.samples[x, y] = level << alphabet.fraction
            plane.residuals[x, y] = wrap16(plane.samples[x, y] - situation.guess)
            if recall:
                recall.levels.append(level)
        if recall:
            recall.learn()
    decoder.finish()
    return plane

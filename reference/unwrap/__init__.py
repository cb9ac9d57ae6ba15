"""unwrap.md: deflate streams rebuilt from their content."""

from ..common import Context
from ..parts import Part, room_of
from .sequences import Joiner


def join(parts: list[Part], recipe: bytes, context: Context) -> bytes:
    return Joiner(recipe, [part.data for part in parts], room_of(context.limit)).block(context.limit)

"""Lossless compression for books, pages and OCR output, in the manner of bz2 and lzma.

>>> import filterchain
>>> filterchain.decompress(filterchain.compress(b"It was a quiet morning."))
b'It was a quiet morning.'
"""

from . import _compression
from ._batch import batch, restore_batch, verify
from ._bytes import compress, decompress
from ._dictionary import Dictionary, languages
from ._errors import (
    BatchError,
    DamagedError,
    DictionaryError,
    Error,
    LimitError,
    MissingStageError,
    NeedsNewerError,
    NotAnArchiveError,
    ProtectError,
    UsageError,
)
from ._file import FilterchainFile, open
from ._grep import grep
from ._native import VERSION as __version__
from ._pack import pack, unpack
from ._pack_reader import Pack
from ._recovery import protect, repair
from ._reports import (
    BatchReport,
    Failure,
    Finding,
    Line,
    Member,
    MemberLoss,
    PackReport,
    Protection,
    ProtectReport,
    RepairReport,
    Task,
    UnpackReport,
    Verification,
)
from ._settings import Settings

__all__ = [
    "BatchError",
    "BatchReport",
    "DamagedError",
    "Dictionary",
    "DictionaryError",
    "Error",
    "Failure",
    "FilterchainFile",
    "Finding",
    "LimitError",
    "Line",
    "Member",
    "MemberLoss",
    "MissingStageError",
    "NeedsNewerError",
    "NotAnArchiveError",
    "Pack",
    "PackReport",
    "ProtectError",
    "ProtectReport",
    "Protection",
    "RepairReport",
    "Settings",
    "Task",
    "UnpackReport",
    "UsageError",
    "Verification",
    "__version__",
    "batch",
    "compress",
    "decompress",
    "grep",
    "languages",
    "open",
    "pack",
    "protect",
    "repair",
    "restore_batch",
    "unpack",
    "verify",
]

# Tracebacks and pickles then give the public names.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__

_compression.announce()

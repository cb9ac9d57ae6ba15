"""Lossless compression for books, pages and OCR output, in the manner of bz2 and lzma.

>>> import filterchain
>>> filterchain.decompress(filterchain.compress(b"It was a quiet morning."))
b'It was a quiet morning.'
"""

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
    UsageError,
)
from ._file import FilterchainFile, open
from ._native import VERSION as __version__
from ._pack import Pack, pack, unpack
from ._reports import (
    BatchReport,
    Failure,
    Finding,
    Member,
    MemberLoss,
    PackReport,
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
    "Member",
    "MemberLoss",
    "MissingStageError",
    "NeedsNewerError",
    "NotAnArchiveError",
    "Pack",
    "PackReport",
    "Settings",
    "Task",
    "UnpackReport",
    "UsageError",
    "Verification",
    "__version__",
    "batch",
    "compress",
    "decompress",
    "languages",
    "open",
    "pack",
    "restore_batch",
    "unpack",
    "verify",
]

# Tracebacks and pickles then give the public names.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__

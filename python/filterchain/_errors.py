"""The exceptions. A failure of the file system is a plain OSError."""

import errno
import os

from ._reports import BatchReport, Failure, ProtectReport


class Error(Exception):
    """The base of filterchain's own exceptions."""


class UsageError(Error, ValueError):
    """The request itself is wrong: a mistyped chain, an impossible setting."""


class NotAnArchiveError(Error):
    """The input is no filterchain archive."""


class DamagedError(Error):
    """The archive is cut short or altered."""


class NeedsNewerError(Error):
    """The input uses a format, stage or mode from a later version."""


class DictionaryError(Error):
    """A dictionary is missing or unusable, or cannot be built from this corpus."""


class MissingStageError(Error):
    """A stage's plugin is missing or unusable."""


class LimitError(Error):
    """The work needs more than a limit or the system allows."""


class BatchError(Error):
    """Some items of a batch failed, and the rest are done. `report.failures` lists them."""

    def __init__(self, report: BatchReport) -> None:
        super().__init__(report)
        self.report = report

    def __str__(self) -> str:
        return _first_of(self.report.failures)


class ProtectError(Error):
    """Some files could not be protected, and the rest are. `report.failures` lists them."""

    def __init__(self, report: ProtectReport) -> None:
        super().__init__(report)
        self.report = report

    def __str__(self) -> str:
        return _first_of(self.report.failures)


def _first_of(failures: list[Failure]) -> str:
    first, *others = failures
    return f"{first.error} (and {len(others)} more)" if others else str(first.error)


_NUMBERS = {
    "AlreadyExists": errno.EEXIST,
    "NotFound": errno.ENOENT,
    "PermissionDenied": errno.EACCES,
    "StorageFull": errno.ENOSPC,
}


def os_error(number: int | None, kind: str | None, message: str, path: str | None) -> OSError:
    """The OSError subclass for an I/O error of the Rust library."""
    message = message.replace(f" (os error {number})", "")
    if os.name == "nt" and number is not None:
        return OSError(0, message, path, number)
    number = number or _NUMBERS.get(kind or "")
    if number is None:
        return OSError(message if path is None else f"{path}: {message}")
    return OSError(number, message, path)

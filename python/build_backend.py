"""Builds as maturin does, but with a manylinux tag. Under pip, maturin gives a tag that no index accepts."""

from __future__ import annotations

import os
from typing import Any

import maturin
from maturin import *  # noqa: F403

os.environ.setdefault("MATURIN_NO_MISSING_BUILD_BACKEND_WARNING", "1")


def build_wheel(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    arguments = list(maturin.get_maturin_pep517_args(config_settings))
    if not any(argument.startswith(("--compatibility", "--manylinux")) for argument in arguments):
        # With no value, it takes the oldest tag that the compiled module allows.
        arguments.append("--compatibility")
    settings = {**(config_settings or {}), "maturin.build-args": arguments}
    return str(maturin.build_wheel(wheel_directory, settings, metadata_directory))

"""What goes into the wheel."""

import runpy
import sys
from pathlib import Path
from types import ModuleType

PROJECT = Path(__file__).resolve().parents[1]


def test_the_licences_are_those_of_the_project():
    licences = list(PROJECT.parent.glob("LICENSE-*"))
    assert licences and all(path.read_bytes() == (PROJECT / path.name).read_bytes() for path in licences)


def test_maturin_is_asked_for_a_tag_unless_the_user_has_chosen_one(monkeypatch):
    maturin = ModuleType("maturin")
    maturin.get_maturin_pep517_args = lambda settings: settings["maturin.build-args"].split()
    maturin.build_wheel = lambda _, settings, __: " ".join(settings["maturin.build-args"])
    monkeypatch.setitem(sys.modules, "maturin", maturin)
    build = runpy.run_path(str(PROJECT / "build_backend.py"))["build_wheel"]
    assert build("dist", {"maturin.build-args": "--strip"}) == "--strip --compatibility"
    assert build("dist", {"maturin.build-args": "--compatibility linux"}) == "--compatibility linux"

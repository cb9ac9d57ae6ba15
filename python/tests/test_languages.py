"""The built-in languages."""

import pickle
from pathlib import Path

import filterchain
import pytest
from filterchain import Dictionary
from support import binary

FROZEN = Path(__file__).resolve().parents[2] / "tests" / "frozen" / "valid"
GERMAN = (FROZEN / "language-de" / "original").read_bytes()


def test_the_language_is_found_or_forced_as_the_binary_does_it():
    Path("page").write_bytes(GERMAN)
    found, forced = filterchain.compress(GERMAN), filterchain.compress(GERMAN, language="en")
    assert found == binary("run", "auto", "-c", "page") == filterchain.compress(GERMAN, language="de")
    assert forced == binary("run", "auto", "-c", "page", "--language=en") and len(found) < len(forced)
    assert filterchain.decompress(found) == GERMAN
    assert filterchain.compress(GERMAN, language="fi", dictionary=Dictionary.built_in("de")) == found
    with pytest.raises(filterchain.UsageError, match="did you mean `de`"):
        filterchain.compress(GERMAN, language="German")


def test_a_built_in_dictionary_is_the_exported_file_and_pickles_by_name():
    assert filterchain.languages()["de"] == "German" and len(filterchain.languages()) == 14
    binary("dict", "export", "de")
    german = Dictionary.built_in("de")
    assert german == Dictionary.load("de.fcd") and german.language == "de"
    assert len(pickle.dumps(german)) < 200 and pickle.loads(pickle.dumps(german)) == german
    assert Dictionary.build(GERMAN, "own").language is None

"""Building, loading and using dictionaries."""

import pickle
from pathlib import Path

import filterchain
import pytest
from filterchain import Dictionary
from support import BOOK, binary


def test_a_built_dictionary_is_the_binarys() -> None:
    Path("book.txt").write_bytes(BOOK)
    binary("dict", "build", "book.txt", "-o", "ledger.fcd", "--words=200")
    built = Dictionary.build("book.txt", "ledger", words=200)
    assert bytes(built) == Path("ledger.fcd").read_bytes()
    assert built == Dictionary.load("ledger.fcd") == Dictionary.build([BOOK], "ledger", words=200)
    assert built.words() == binary("dict", "words", "ledger.fcd").splitlines()
    assert (built.name, built.has_model) == ("ledger", False)

    expected = binary("run", "textfilter,gzip", "--dict=ledger.fcd", stdin=BOOK)
    for dictionary in [built, pickle.loads(pickle.dumps(built)), "ledger.fcd"]:
        assert filterchain.compress(BOOK, "textfilter,gzip", dictionary=dictionary) == expected


def test_the_built_in_dictionary_stays_itself_through_a_pickle() -> None:
    english = pickle.loads(pickle.dumps(Dictionary.english()))
    assert filterchain.compress(BOOK, "fast", dictionary=english) == filterchain.compress(BOOK, "fast")


def test_a_dictionary_is_given_embedded_or_found_beside_the_archive() -> None:
    built = Dictionary.build(BOOK, "ledger")
    archive = filterchain.compress(BOOK, "textfilter,gzip", dictionary=built)
    with pytest.raises(filterchain.DictionaryError, match="ledger"):
        filterchain.decompress(archive)
    assert filterchain.decompress(archive, dictionary=built) == BOOK

    embedded = filterchain.compress(BOOK, "textfilter,gzip", dictionary=built, embed_dictionary=True)
    assert filterchain.decompress(embedded) == BOOK

    Path("book.fc").write_bytes(archive)
    built.save("ledger.fcd")
    with filterchain.open("book.fc") as file:
        assert file.read() == BOOK


def test_saving_does_not_overwrite_unasked() -> None:
    Path("old.fcd").write_bytes(b"old")
    built = Dictionary.build(BOOK, "ledger")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        built.save("old.fcd")
    assert Path("old.fcd").read_bytes() == b"old"
    built.save("old.fcd", overwrite=True)
    assert Dictionary.load("old.fcd") == built


def test_bad_dictionaries_and_corpora() -> None:
    with pytest.raises(FileNotFoundError) as caught:
        Dictionary.load("absent.fcd")
    assert caught.value.filename == "absent.fcd"
    with pytest.raises(filterchain.DictionaryError, match="not a filterchain dictionary"):
        Dictionary(BOOK)
    with pytest.raises(filterchain.DictionaryError, match="no words"):
        Dictionary.build([b"   \n"], "blank")
    with pytest.raises(filterchain.DictionaryError, match="a model needs"):
        Dictionary.build(BOOK[:500], "tiny", model=True)
    with pytest.raises(filterchain.UsageError, match="name"):
        Dictionary.build(BOOK, "")
    with pytest.warns(UserWarning, match=r"corpus\[1\]: skipped"):
        Dictionary.build([BOOK, bytes(range(256)) * 20], "mixed")

"""The pages of docs/format are right as printed: their examples decode, and their code runs."""

import hashlib
import re
import unittest

from reference import charset, container, dictionary, pack, stages
from reference.common import Context, Reader
from reference.wordmix import apply_case
from reference.xml.schemas import LISTING_PATH

from .frozen import FROZEN, ROOT, original_of

TABLED = "acw digram ehcdc grammar lz77 lz78 lzw pairhuff textfilter twokey"


def page(name):
    return (ROOT / "docs" / "format" / f"{name}.md").read_text(encoding="utf-8")


def fenced(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)


def hex_of(listing):
    """Two spaces start a comment."""
    return bytes.fromhex(" ".join(line.split("  ")[0] for line in listing.splitlines()))


def run_code(name, **names):
    exec("\n".join(fenced(name, "python")), names)
    return names


def payload_of(path):
    return Reader(container.read_frame(Reader(path.read_bytes())).payload)


def decode(stage, data):
    return stages.decode(stage, 1, data, Context(65536, dictionary.built_in()))


class Examples(unittest.TestCase):
    def test_tables_of_examples(self):
        for name in TABLED.split():
            rows = re.findall(r"^\| `(.*?)` \| `(.*?)` \| `([0-9a-f ]+)` \|$", page(name), re.MULTILINE)
            self.assertTrue(rows, name)
            for chain, text, encoded in rows:
                stage = name if name == "textfilter" else chain.split(":")[0]
                original = text.replace("\\n", "\n").replace("\\r", "\r").encode()
                self.assertEqual(decode(stage, bytes.fromhex(encoded)), original, f"{name}.md: {chain}")

    def test_other_examples(self):
        for stage, encoded, original in [
            ("bwt", "01 04 61 6e 6e 62 61 61", b"banana"),
            ("bwt", "02 04 05 61 6e 6e 62 61 61", b"banana"),
            ("bwt", "00 04 01 03 61 6e 62 61 01 02 61 6e", b"banana"),
            ("charset", "06 63 c5 93 75 72 c2 81", b"c\x9cur\x81"),
            ("charset", "07 d0 bc d0 b8 d1 80 0a", b"\xcd\xc9\xd2\n"),
            ("cm", "06 61 bb e7 5e", b"annbaa"),
            ("cm", "e9 07 61 47 60 76", b"a" * 1000 + b"b"),
            ("dedupe", "01 01 c7 01 01 00", bytes(200)),
            ("dedupe", "02 03 07 03 01 02 00 61 62 63 2d 21", b"abcabcabca-ca!"),
            ("utf16", "0a 0a 68 c3 a9 f0 9f 98 80", "\ufeffhé\U0001f600".encode("utf-16-le") + b"\n"),
            ("utf16", "05 41 61 ed a0 80", b"A\0a\xd8\0"),
        ]:
            self.assertIn(encoded, page(stage).replace("`", ""))
            self.assertEqual(decode(stage, bytes.fromhex(encoded)), original)

    def test_charset_tables(self):
        for name, table in zip(charset.TABLES, fenced("charset", "text"), strict=True):
            points = [int(point, 16) for row in table.splitlines() for point in row.split()[1:]]
            self.assertEqual(charset.characters(name), "".join(map(chr, [*range(128), *points])), name)

    def test_container(self):
        archive = hex_of(fenced("container", "text")[0])
        self.assertEqual(list(container.decode(archive, dictionary.Shelf())), [b"book"])

    def test_dictionary(self):
        file = hex_of(fenced("dictionary", "hex")[0])
        self.assertEqual(dictionary.read(file).words, "sat cat café the".encode().split())
        self.assertIn(dictionary.hash_of(file).hex(), page("dictionary"))

    def test_the_hash_of_the_built_in_dictionary(self):
        self.assertIn(hashlib.sha256(dictionary.BUILT_IN_PATH.read_bytes()).hexdigest(), page("README"))

    def test_pack(self):
        index = hex_of(fenced("pack", "text")[0])
        members = pack.read([index, b"hi", index])
        found = [(member.path, member.mode, member.seconds, member.content) for member in members]
        self.assertEqual(
            found, [(b"a", 0o755, 100, b""), (b"a/p", 0o644, 100, b"hi"), (b"b", 0o777, 100, b"a/p")]
        )

    def test_unwrap(self):
        original, encoded = map(hex_of, fenced("unwrap", "text"))
        self.assertEqual(decode("unwrap", encoded), original)
        self.assertEqual(decode("unwrap", hex_of(fenced("parts", "text")[0])), original)

    def test_wordmix(self):
        original = "The \ufb01rst Zorbles were beau-\r\ntiful.\r\n\r\n  THE END".encode()
        self.assertEqual(decode("wordmix", hex_of(fenced("wordmix", "hex")[0])), original)

    def test_xml(self):
        [original], listings = fenced("xml", "xml"), fenced("xml", "text")
        self.assertEqual([decode("xml", hex_of(listing)).decode() for listing in listings], [original] * 2)
        listings = fenced("xml-2", "text")
        self.assertEqual([decode("xml", hex_of(listing)).decode() for listing in listings], [original] * 2)

    def test_the_hash_of_the_schemas(self):
        self.assertIn(hashlib.sha256(LISTING_PATH.read_bytes()).hexdigest(), page("xml-2"))


class Code(unittest.TestCase):
    def test_xml(self):
        archive, code = FROZEN / "valid/page-xml/xml.words.fc", run_code("xml")
        block = payload_of(archive)
        self.assertEqual(block.byte(), 1)
        lengths, mixer = (block.varint(), block.varint()), code["Mixer"](block.rest())
        layout, text = (code["decode_bytes"](mixer, length) for length in lengths)
        self.assertEqual(code["run_script"](mixer, layout, text), original_of(archive))

    def test_xml_second_edition(self):
        code = run_code("xml-2", **run_code("xml", LISTING=LISTING_PATH.read_bytes()))
        for name in ("json-floats", "json-lines", "references", "csv"):
            archive = FROZEN / "valid" / name / "xml.words.fc"
            block = payload_of(archive)
            header = block.byte(), block.byte(), block.varint(), block.varint()
            self.assertEqual(code["decode_block"](*header, None, None, block.rest()), original_of(archive))

    def test_wordmix(self):
        archive, code = FROZEN / "valid/oddities/wordmix.fc", run_code("wordmix", apply_case=apply_case)
        block, model = payload_of(archive), code["Model"](dictionary.built_in().model)
        self.assertEqual(code["decode"](model, block.varint(), block.rest()), original_of(archive))

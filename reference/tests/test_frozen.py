"""The second decoder reads what the first one wrote, and refuses what it must."""

import hashlib
import json
import os
import unittest

from reference import container, dictionary, pack, stages
from reference.backends import MissingTool
from reference.common import Damaged, NeedsNewer, Reader, Refusal
from reference.wordmix.model import read_model

from .frozen import COLLECTION, FROZEN, contents, files, files_under, original_of, shelf


def restore(archive):
    return b"".join(container.decode(archive, shelf()))


def files_in(packed):
    members = pack.read(list(container.decode(packed, shelf())))
    return {member.path.decode(): member.content for member in members if member.kind == pack.FILE}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def load(path):
    if path.suffix == ".fcd":
        read_model(dictionary.read(path.read_bytes()).model)
    elif path.suffix == ".fcp":
        files_in(path.read_bytes())
    else:
        restore(path.read_bytes())


class Frozen(unittest.TestCase):
    def assert_restore(self, archives):
        for path in archives:
            with self.subTest(str(path.relative_to(FROZEN))):
                try:
                    self.assertTrue(restore(path.read_bytes()) == original_of(path), "the bytes differ")
                except MissingTool as missing:
                    self.skipTest(str(missing))

    def test_the_archives_restore(self):
        self.assert_restore(sorted(set(files("valid/*/*.fc")) - set(files("valid/large-*/*.fc"))))

    @unittest.skipUnless(os.environ.get("FROZEN_LARGE"), "takes minutes; set FROZEN_LARGE=1")
    def test_the_large_archives_restore(self):
        self.assert_restore(files("valid/large-*/*.fc"))

    def test_every_stage_has_an_archive(self):
        frames = [container.read_frame(Reader(path.read_bytes())) for path in files("valid/*/*.fc")]
        self.assertEqual(
            {entry.name for frame in frames for entry in frame.chain.ran},
            {*stages.DECODERS, *stages.SPLITTERS},
        )

    def test_signposts_and_zeros_may_follow_the_blocks_of_a_pack(self):
        packed = contents(COLLECTION / "signposts.fcp")
        pages = {f"{it:02}": b"page %02d\n" % it * (1000 if it % 4 else 3000) for it in range(40)}
        self.assertTrue(files_in(packed) == files_in(packed + bytes(100)) == pages)
        with self.assertRaises(Refusal):
            files_in(packed + b"\0\1")

    def test_the_packs_hold_their_source(self):
        for name in ("auto.fcp", "rules.fcp"):
            self.assertEqual(files_in((COLLECTION / name).read_bytes()), files_under(COLLECTION / "source"))

    def test_the_manifest_leads_to_the_source_and_its_hashes_hold(self):
        lines = (COLLECTION / "batch/manifest.jsonl").read_bytes().splitlines(keepends=True)
        _, *records, end = map(json.loads, lines)
        self.assertEqual(end["sha256"], sha256(b"".join(lines[:-1])))
        restored, hashes = {}, {}
        for record in records:
            path, archive = record["path"], (COLLECTION / "batch" / record["archive"]).read_bytes()
            self.assertEqual(record["archive_sha256"], sha256(archive))
            if record["type"] == "file":
                restored[path], hashes[path] = restore(archive), record["sha256"]
            else:
                restored |= {f"{path}/{name}": content for name, content in files_in(archive).items()}
                hashes |= {f"{path}/{file['path']}": file["sha256"] for file in record["files"]}
        self.assertEqual(restored, files_under(COLLECTION / "source"))
        self.assertEqual(hashes, {path: sha256(content) for path, content in restored.items()})

    def test_files_from_the_future_ask_for_a_newer_reader(self):
        for path in files("newer/*.fc*"):
            with self.subTest(path.name), self.assertRaises(NeedsNewer):
                load(path)

    def test_invalid_files_are_damaged(self):
        for path in files("invalid/*"):
            with self.subTest(path.name), self.assertRaises(Damaged):
                load(path)

    def test_every_flipped_bit_and_every_cut_is_refused(self):
        archive = (FROZEN / "valid/scrap-of-xml/xml.fc").read_bytes()
        number = int.from_bytes(archive, "little")
        flips = [(number ^ 1 << bit).to_bytes(len(archive), "little") for bit in range(8 * len(archive))]
        for damaged in flips + [archive[:length] for length in range(len(archive))]:
            self.assertRaises(Refusal, restore, damaged)

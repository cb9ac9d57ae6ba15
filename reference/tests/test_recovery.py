"""The frozen recovery files are as recovery.md says."""

import hashlib
import unittest

from reference import recovery
from reference.common import Damaged

from .frozen import FROZEN, files, files_under


def contents(top):
    return {name.encode(): data for name, data in files_under(top).items()}


class Recovery(unittest.TestCase):
    def test_each_set_brings_back_a_sector(self):
        for path in files("recovery/**/*.par2"):
            top = path.parent if path.name.endswith(".fc.par2") else path.parents[1]
            sound, found = contents(top), recovery.read(path.read_bytes())
            noted = (found.redundancy, found.recovery_count, found.file_length)
            self.assertEqual(noted, (500, len(found.recovery), path.stat().st_size))
            name = max(found.members, key=lambda member: member.length).name
            damaged = {**sound, name: sound[name][:9] + bytes(4096) + sound[name][4105:]}
            self.assertEqual(
                recovery.repair(found, damaged), {it.name: sound[it.name] for it in found.members}
            )

    def test_too_much_damage_is_refused(self):
        with self.assertRaises(Damaged):
            recovery.repair(recovery.read((FROZEN / "recovery/book.txt.fc.par2").read_bytes()), {})

    def test_a_set_of_archives_is_named_by_its_members(self):
        (path,) = files("recovery/store/recovery/" + "[0-9a-f]" * 16 + ".par2")
        members = sorted(recovery.read(path.read_bytes()).members, key=lambda member: member.name)
        listed = b"".join(member.name + b"\0" + member.sha256 for member in members) + b"5%"
        self.assertEqual(path.stem, hashlib.sha256(listed).hexdigest()[:16])

"""The examples of strips.md, and strips that the Rust tests wrote with every kind of quirk."""

import re
import unittest

from reference.common import Damaged
from reference.strips import pack
from reference.strips.runs import TABLE

from .frozen import ROOT
from .test_pages import fenced, page


class Strips(unittest.TestCase):
    def test_examples(self):
        cell = r" ?`?([0-9a-f ]*)`? \|"
        rows = re.findall(rf"^\| (\d) \| (\d+) \|{cell * 3}$", page("strips"), re.MULTILINE)
        self.assertEqual(len(rows), 6)
        for scheme, size, *fields in rows:
            unpacked, quirks, stored = map(bytes.fromhex, fields)
            self.assertEqual(pack(int(scheme), int(size), unpacked, quirks).hex(), stored.hex())
            with self.assertRaises(Damaged):
                pack(int(scheme), int(size), unpacked, quirks, len(stored) - 1)

    def test_table_of_runs(self):
        self.assertEqual(fenced("strips", "text")[0].split(), TABLE.split())

    def test_known_answers(self):
        lines = (ROOT / "images/src/strips/tests/known.txt").read_text().splitlines()
        self.assertGreater(len(lines), 20)
        for line in lines:
            scheme, size, unpacked, quirks, stored = line.split(",")
            self.assertEqual(
                pack(int(scheme), int(size), bytes.fromhex(unpacked), bytes.fromhex(quirks)).hex(), stored
            )

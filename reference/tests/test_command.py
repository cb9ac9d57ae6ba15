"""python3 -m reference, as a user runs it."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from .frozen import COLLECTION, FROZEN, ROOT, files_under, original_of

ARCHIVE = FROZEN / "valid/russian/textfilter.words.fc"
WORDS = FROZEN / "dictionaries/words.fcd"


def run(*arguments):
    return subprocess.run([sys.executable, "-m", "reference", *arguments], cwd=ROOT, capture_output=True)


class Command(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.out = Path(folder.name, "out")

    def test_an_archive_goes_to_standard_output_or_a_new_file(self):
        self.assertEqual(run(ARCHIVE, "--dict", WORDS).stdout, original_of(ARCHIVE))
        self.assertEqual(run(ARCHIVE, "--dict", WORDS, "-o", self.out).returncode, 0)
        self.assertEqual(self.out.read_bytes(), original_of(ARCHIVE))

    def test_nothing_is_overwritten(self):
        self.out.write_bytes(b"kept")
        self.assertEqual(run(ARCHIVE, "--dict", WORDS, "-o", self.out).returncode, 1)
        self.assertEqual(self.out.read_bytes(), b"kept")

    def test_a_missing_dictionary_is_named_and_nothing_is_written(self):
        result = run(ARCHIVE, "-o", self.out)
        self.assertEqual(result.returncode, 1)
        self.assertIn(b"needs the dictionary 'words'", result.stderr)
        self.assertFalse(self.out.exists())

    def test_a_pack_goes_to_a_new_folder(self):
        self.assertIn(b"-o", run(COLLECTION / "rules.fcp").stderr)
        self.assertEqual([run(COLLECTION / "rules.fcp", "-o", self.out).returncode for _ in range(2)], [0, 1])
        self.assertEqual(files_under(self.out), files_under(COLLECTION / "source"))

    @unittest.skipUnless(sys.platform == "linux", "needs a file system that takes any name")
    def test_odd_names_links_modes_and_times_come_back(self):
        self.assertEqual(run(COLLECTION / "odd-members.fcp", "-o", self.out).returncode, 0)
        file, folder, link = sorted(self.out.iterdir())
        self.assertEqual((os.fsencode(file.name), file.read_bytes()), (b"caf\xe9\n", b"book"))
        self.assertEqual((file.stat().st_mode & 0o777, file.stat().st_mtime_ns), (0o600, -86400 * 10**9 + 5))
        self.assertEqual((folder.stat().st_mode & 0o777, folder.stat().st_mtime), (0o750, 100))
        self.assertEqual(os.readlink(link), "empty folder")

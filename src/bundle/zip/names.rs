//! The names in a zip, which old tools write in the code page of their system without saying which.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS, WINDOWS_1251};
use oem_cp::code_table::DECODING_TABLE_CP437;
use rawzip::extra_fields::ExtraFieldId;
use rawzip::{CreatorSystem, ZipFileHeaderRecord};

/// In these, the second byte of a character can be that of `\`.
const BACKSLASH_USERS: [&Encoding; 3] = [SHIFT_JIS, GBK, BIG5];

/// An entry's name as it is stored.
pub(super) struct Name {
    pub bytes: Vec<u8>,
    is_from_unix: bool,
}

/// What the names that are not UTF-8 are written in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum CodePage {
    /// The one that the zip format prescribes.
    Dos,
    Other(&'static Encoding),
}

pub(super) fn is_from_unix(entry: &ZipFileHeaderRecord<'_>) -> bool {
    matches!(entry.version_made_by().creator_system(), CreatorSystem::UNIX | CreatorSystem::MACOS)
}

impl Name {
    /// Takes the second name in UTF-8, if the entry has one.
    pub(super) fn of(entry: &ZipFileHeaderRecord<'_>) -> Self {
        let raw = entry.file_path().as_bytes();
        let mut fields = entry.extra_fields().filter(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
        // The checksum shows that nothing has renamed the entry since.
        let start = [&[1][..], &crc32fast::hash(raw).to_le_bytes()].concat();
        let second = fields.find_map(|(_, field)| field.strip_prefix(&*start)).filter(|it| !it.is_empty());
        Self { bytes: second.unwrap_or(raw).into(), is_from_unix: is_from_unix(entry) }
    }

    /// On Unix a name is its bytes, and stays so.
    fn needs_code_page(&self) -> bool {
        !self.is_from_unix && str::from_utf8(&self.bytes).is_err()
    }

    /// With `/` between folders, where old tools on Windows put `\`.
    pub(super) fn decoded(&self, code_page: CodePage) -> Vec<u8> {
        if self.is_from_unix {
            return self.bytes.clone();
        }
        let text = match (str::from_utf8(&self.bytes), code_page) {
            (Ok(text), _) => text.into(),
            (_, CodePage::Dos) => self.bytes.iter().copied().map(dos_character).collect(),
            (_, CodePage::Other(encoding)) => encoding.decode_without_bom_handling(&self.bytes).0,
        };
        text.replace('\\', "/").into()
    }
}

impl CodePage {
    /// One system wrote all the names, so they are judged together.
    pub(super) fn of<'a>(names: impl Iterator<Item = &'a Name>) -> Self {
        let names: Vec<&[u8]> =
            names.filter(|name| name.needs_code_page()).map(|name| &*name.bytes).collect();
        let text = names.join(&b' ');
        if looks_western(&text) {
            return Self::Dos;
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&text, true);
        let guess = Some(detector.guess(None, Utf8Detection::Deny));
        let guess =
            guess.filter(|it| BACKSLASH_USERS.contains(it) || [EUC_KR, IBM866, WINDOWS_1251].contains(it));
        // A few characters may be too few for the detector, and cutting one in two would invent a folder.
        let may_cut = text.windows(2).any(|pair| !pair[0].is_ascii() && pair[1] == b'\\');
        let fallbacks = BACKSLASH_USERS.into_iter().filter(|_| may_cut);
        let fits =
            |it: &&'static Encoding| it.decode_without_bom_handling_and_without_replacement(&text).is_some();
        guess.into_iter().chain(fallbacks).find(fits).map_or(Self::Dos, Self::Other)
    }
}

fn dos_character(byte: u8) -> char {
    byte.checked_sub(0x80).map_or(byte.into(), |place| DECODING_TABLE_CP437[usize::from(place)])
}

/// Whether most words with bytes beyond ASCII are Latin letters with a few accents. The detector does not know the
/// code page of DOS.
fn looks_western(text: &[u8]) -> bool {
    let words =
        text.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic()).filter(|word| !word.is_ascii());
    let is_western = |word: &&[u8]| {
        let accented = word.iter().filter(|byte| !byte.is_ascii());
        accented.clone().all(|&byte| dos_character(byte).is_alphabetic())
            && (2 * accented.count() < word.len() || matches!(word, [_, b'a'..=b'z'] | [b'A'..=b'z', _]))
    };
    2 * words.clone().filter(is_western).count() >= words.count()
}

/// Whether a member's own header has the name that the directory has. Some tools write the two with other
/// separators, or in different encodings.
pub(super) fn agree(local: &[u8], central: &[u8]) -> bool {
    let slashed = |&byte: &u8| if byte == b'\\' { b'/' } else { byte };
    let is_recoded = !local.is_ascii() && !central.is_ascii() && local.len() != central.len();
    is_recoded || local.iter().map(slashed).eq(central.iter().map(slashed))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(stored: Vec<Vec<u8>>) -> Vec<String> {
        let names: Vec<_> = stored.into_iter().map(|bytes| Name { bytes, is_from_unix: false }).collect();
        let code_page = CodePage::of(names.iter());
        names.iter().map(|name| String::from_utf8(name.decoded(code_page)).unwrap()).collect()
    }

    #[test]
    fn names_are_read_in_the_code_page_of_their_system() {
        for (encoding, names) in [
            (SHIFT_JIS, &["表紙.txt"][..]),
            (SHIFT_JIS, &["予定表", "年表.txt"]),
            (SHIFT_JIS, &["表"]),
            (SHIFT_JIS, &["ソース\\目次.txt", "scan_0001_能.tif"]),
            (BIG5, &["成功的許多故事.txt", "第一章\\功課.txt"]),
            (GBK, &["中华人民共和国\\第一卷.txt"]),
            (EUC_KR, &["조선왕조실록.txt"]),
            (IBM866, &["Собрание сочинений\\том первый.txt"]),
        ] {
            let stored = names.iter().map(|name| encoding.encode(name).0.into()).collect();
            assert_eq!(read(stored), Vec::from_iter(names.iter().map(|name| name.replace('\\', "/"))));
        }
    }

    #[test]
    fn western_names_are_read_as_the_format_says() {
        for (stored, name) in [
            (&b"Z\x81rich.txt"[..], "Zürich.txt"),
            (b"Caf\x82\\1.txt", "Café/1.txt"),
            (b"\x99l.txt", "Öl.txt"),
            (b"Gr\x94\xe1e.txt", "Größe.txt"),
            (b"\x82t\x82 1914.txt", "été 1914.txt"),
            ("Zürich\\1.txt".as_bytes(), "Zürich/1.txt"),
        ] {
            assert_eq!(read(vec![stored.into()]), [name]);
        }
    }
}

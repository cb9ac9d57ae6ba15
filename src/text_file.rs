//! Small text files, such as a config or a list of names, however they were saved.

use std::borrow::Cow;

use filterchain_profile::ByteOrder;

/// The text with no byte-order mark, UTF-16 turned into UTF-8, and LF line ends. Other bytes stay as they are,
/// UTF-8 or not, since a file name may hold any.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let unmarked = |text: &[u8]| if text.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let text = match from_utf16(bytes) {
        Some(text) => Cow::Owned(text.as_bytes()[unmarked(text.as_bytes())..].to_vec()),
        None => Cow::Borrowed(&bytes[unmarked(bytes)..]),
    };
    if !text.contains(&b'\r') {
        return text;
    }
    // A lone CR ends a line only in a file that has no other line end.
    if !text.contains(&b'\n') {
        return text.iter().map(|&byte| if byte == b'\r' { b'\n' } else { byte }).collect();
    }
    let kept = text.iter().enumerate().filter(|&(at, _)| !text[at..].starts_with(b"\r\n"));
    kept.map(|(_, &byte)| byte).collect()
}

/// Short names ended by zero bytes read as UTF-16 too, so a file with no byte-order mark needs a line feed.
pub(crate) fn from_utf16(bytes: &[u8]) -> Option<String> {
    let (pairs, []) = bytes.as_chunks::<2>() else { return None };
    let has_lines = |order: &ByteOrder| pairs.contains(&order.pair(b'\n'.into()));
    let order = ByteOrder::of_mark(bytes).or_else(|| ByteOrder::of_file(bytes).filter(has_lines))?;
    char::decode_utf16(pairs.iter().map(|&pair| order.unit(pair))).collect::<Result<_, _>>().ok()
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let clean = "caf\u{e9} \u{1f4d6}\nb\n";
        for line_end in ["\n", "\r\n", "\r"] {
            let text = clean.replace('\n', line_end);
            for text in [format!("\u{feff}{text}"), text] {
                assert_eq!(*decode(text.as_bytes()), *clean.as_bytes());
                if text.starts_with('\u{feff}') || text.contains('\n') {
                    for order in [u16::to_le_bytes, u16::to_be_bytes] {
                        let saved: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                        assert_eq!(*decode(&saved), *clean.as_bytes());
                    }
                }
            }
        }
    }

    #[test]
    fn other_bytes_are_kept() {
        for bytes in [&b""[..], b"caf\xe9\n", b"a\rb\n", b"a\0b\0", b"\xff\xfe\n"] {
            assert_eq!(*decode(bytes), *bytes);
        }
    }
}

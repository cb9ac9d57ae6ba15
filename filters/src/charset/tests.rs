use filterchain_core::StageError;
use filterchain_core::testing::{Harness, prose, random_bytes};

use super::{Charset, Encoding};

#[test]
fn passes_the_standard_checks() {
    Harness::new(&Charset, "").check();
    for encoding in Encoding::ALL {
        Harness::new(&Charset, &format!("from={}", encoding.name())).check();
    }
}

#[test]
fn declines_what_is_not_eight_bit_text() {
    for input in [Vec::new(), prose(1, 5000), random_bytes(1, 5000), "тихой улице ".repeat(99).into()]
    {
        assert_eq!(Harness::new(&Charset, "").round_trip(&input), None);
    }
}

#[test]
fn the_tables_are_those_of_the_specification() {
    let page = include_str!("../../../docs/format/charset.md");
    let high: Vec<u8> = (0x80..=0xff).collect();
    for (number, encoding) in Encoding::ALL.into_iter().enumerate() {
        let section = page.split(&format!("### {number}: `{}`", encoding.name())).nth(1).unwrap();
        let rows = section.split("```").nth(1).unwrap().lines().filter_map(|row| row.split_once(": "));
        let points =
            rows.flat_map(|(_, row)| row.split(' ')).map(|hex| u32::from_str_radix(hex, 16).unwrap());
        let expected: String = points.map(|point| char::from_u32(point).unwrap()).collect();
        let encoded = Harness::new(&Charset, &format!("from={}", encoding.name())).round_trip(&high).unwrap();
        assert_eq!(encoded, [&[number as u8], expected.as_bytes()].concat());
    }
}

#[test]
fn refuses_broken_text_and_unknown_encodings() {
    let harness = Harness::new(&Charset, "");
    for input in [&b""[..], b"\0\xe9", b"\0\xc1\xbf", "\0€".as_bytes(), "\x07é".as_bytes(), "\0😀".as_bytes()]
    {
        assert!(matches!(harness.decode(input, 99), Err(StageError::Corrupt(_))), "{input:?}");
    }
    assert!(matches!(harness.decode(b"\x08a", 99), Err(StageError::NeedsNewer(_))));
    assert!(matches!(harness.decode("\0éé".as_bytes(), 1), Err(StageError::PastLimit { .. })));
}

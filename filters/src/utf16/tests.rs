use filterchain_core::StageError;
use filterchain_core::testing::{Harness, Rng, prose, shapes};

use super::{ByteOrder, Utf16};

const ORDERS: [(ByteOrder, &str); 2] = [(ByteOrder::Little, "order=le"), (ByteOrder::Big, "order=be")];

fn utf16(text: &str, order: ByteOrder) -> Vec<u8> {
    text.encode_utf16().flat_map(|unit| order.pair(unit)).collect()
}

#[test]
fn passes_the_standard_checks() {
    for options in ["", "order=le", "order=be"] {
        Harness::new(&Utf16, options).check();
    }
}

#[test]
fn finds_the_text_in_any_script_order_and_alignment() {
    let lines = [
        "It wasn’t far — a mile or so.\r\n",
        "Мы шли по тихой улице домой.\n",
        "今天天气很好，我们去图书馆看书。\n",
        "<a>x</a><b>é</b>’",
        "a smile 😀 and a clef 𝄞\n",
    ];
    let harness = Harness::new(&Utf16, "");
    for (text, (order, _)) in lines.iter().flat_map(|line| ORDERS.map(|order| (line.repeat(300), order))) {
        let marked = utf16(&format!("\u{feff}{text}"), order);
        assert!(harness.round_trip(&marked).unwrap()[1..] == *text.as_bytes(), "{order:?}");
        for (start, extra) in [(2, &[][..]), (1, &[]), (2, &[7]), (1, &[7])] {
            let encoded = harness.round_trip(&[&marked[start..], extra].concat()).unwrap();
            assert!(encoded.ends_with(text.as_bytes()), "{order:?} from {start}: {text:.30}");
        }
    }
}

#[test]
fn declines_what_is_not_utf16() {
    let harness = Harness::new(&Utf16, "");
    let counters: Vec<u8> = (0..4000u32).flat_map(u32::to_le_bytes).collect();
    for input in shapes(0, 5000).into_iter().chain([counters, Vec::new(), "тихой улице ".repeat(99).into()])
    {
        assert_eq!(harness.round_trip(&input), None);
    }
}

#[test]
fn keeps_lone_surrogates_and_stray_marks() {
    let units =
        [0x20, 0x7f, 0x80, 0x7ff, 0x800, 0xd7ff, 0xd800, 0xdbff, 0xdc00, 0xdfff, 0xfeff, 0xfffe, 0xffff];
    let mut rng = Rng(1);
    for (order, options) in ORDERS {
        for len in 0..400 {
            let input: Vec<u8> = (0..len % 20).flat_map(|_| order.pair(rng.pick(&units))).collect();
            Harness::new(&Utf16, options).round_trip(&input).unwrap();
        }
        let text = String::from_utf8(prose(1, 500)).unwrap() + "é中😀";
        Harness::new(&Utf16, "").survives_damage(&utf16(&text, order), 200);
    }
}

#[test]
fn writes_the_examples_in_the_specification() {
    let encode = |input: &[u8]| Harness::new(&Utf16, "").round_trip(input).unwrap();
    assert_eq!(encode(b"\xff\xfeh\0\xe9\0\x3d\xd8\0\xde\n"), b"\x0a\x0ah\xc3\xa9\xf0\x9f\x98\x80");
    assert_eq!(Harness::new(&Utf16, "").decode(b"\x05\x41a\xed\xa0\x80", 5).unwrap(), b"\x41\0a\xd8\0");
}

#[test]
fn refuses_broken_text_and_unknown_flags() {
    let harness = Harness::new(&Utf16, "");
    for input in
        [&b""[..], b"\x04", b"\0\x80", b"\0\xc1\xbf", b"\0\xe2\x82", b"\0\xc3a", b"\0\xf4\x90\x80\x80"]
    {
        assert!(matches!(harness.decode(input, 99), Err(StageError::Corrupt(_))), "{input:?}");
    }
    assert!(matches!(harness.decode(b"\x10a", 99), Err(StageError::NeedsNewer(_))));
}

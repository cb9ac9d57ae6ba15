use filetime::FileTime;
use filterchain_core::testing::Rng;

use super::index::{Index, encode};
use crate::ErrorKind;
use crate::storage::Attributes;
use crate::storage::names::stays_inside;
use crate::tree::item::{Item, Kind};

const EXAMPLE: &[u8] =
    b"FCPI\x01\x03\0\x01\0\0\x01\x02a\0p\0b\0\xed\x03\xa4\x03\xff\x03\xc8\x01\0\0\0\0\0\0\x02a/p\0";

fn item(path: &str, kind: Kind, mode: u16) -> Item {
    let attributes = Attributes { mode, mtime: 100, mtime_ns: 0 };
    Item { path: path.into(), kind, attributes, owners: Default::default(), changed: FileTime::zero() }
}

fn decode(bytes: &[u8]) -> crate::Result<Index> {
    Index::decode(bytes.to_vec(), 1 << 30)
}

#[test]
fn the_example_in_the_specification_holds() {
    let items = [
        item("a", Kind::Folder, 0o755),
        item("a/p", Kind::File(2), 0o644),
        item("b", Kind::Link("a/p".into()), 0o777),
    ];
    assert_eq!(encode(&items, &[0; 3]), EXAMPLE);
    let index = decode(EXAMPLE).unwrap();
    for (number, item) in items.iter().enumerate() {
        assert_eq!(index.find(&item.path), Some(number));
        assert_eq!((index.kind(number), index.attributes(number)), (item.kind.clone(), item.attributes));
    }
    assert_eq!(index.span(1), Some(37..39));
}

#[test]
fn lanes_order_the_data() {
    let items = [("a", 1), ("b", 10), ("c", 100)].map(|(name, len)| item(name, Kind::File(len), 0));
    let index = decode(&encode(&items, &[7, 2, 7])).unwrap();
    let starts = [0, 1, 2].map(|number| index.span(number).unwrap().start - index.len());
    assert_eq!((starts, index.data_len), ([10, 0, 11], 111));
}

#[test]
fn paths_that_could_escape_or_collide_are_refused() {
    let names = |names: &[u8]| [&EXAMPLE[..12], names, &EXAMPLE[18..]].concat();
    let link_as_folder = [item("a", Kind::Link("/etc".into()), 0), item("a/p", Kind::File(0), 0)];
    let deep: Vec<_> = (1..=2100).map(|depth| item(&"a/".repeat(depth), Kind::Folder, 0)).collect();
    let huge = [item("a", Kind::File(1 << 62), 0), item("b", Kind::File(u64::MAX), 0)];
    for (bytes, why) in [
        (names(b"..\0p\0b\0"), "out of its folder"),
        (names(b"/etc\0p\0b\0"), "out of its folder"),
        (names(b"a\0../../p\0b\0"), "out of its folder"),
        (names(b"a\0\0bc\0"), "empty"),
        (names(b"a\0p\0a\0"), "repeated"),
        (encode(&link_as_folder, &[0; 2]), "no folder"),
        (encode(&link_as_folder[1..], &[0]), "no folder"),
        (encode(&deep, &[0; 2100]), "longer than 4096"),
        (encode(&huge, &[0; 2]), "impossibly large"),
        (b"FCPI\x01\xff\xff\xff\x03".to_vec(), "claims more members"),
    ] {
        let error = decode(&bytes).err().unwrap();
        assert!(error.kind() == ErrorKind::Damaged && error.message().contains(why), "{error}");
    }
}

#[test]
fn an_altered_index_is_refused_or_harmless() {
    let (mut rng, mut accepted) = (Rng(1), 0);
    for _ in 0..20_000 {
        let mut bytes = EXAMPLE.to_vec();
        for _ in 0..=rng.below(3) {
            bytes[5 + rng.below(EXAMPLE.len() - 5)] = rng.pick(b"\0\x01\x02\x03./a\x7f\x80\xff");
        }
        if let Ok(index) = decode(&bytes) {
            accepted += 1;
            for number in 0..index.count() {
                let path = index.path(number);
                assert!(stays_inside(&path) && index.find(&path) == Some(number), "{path:?}");
            }
        }
    }
    assert!(accepted > 100);
    assert!((0..EXAMPLE.len()).all(|len| decode(&EXAMPLE[..len]).is_err()));
}

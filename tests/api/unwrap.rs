//! `unwrap` in archives: parts with chains of their own, and blocks that stay independent.

use std::io::{Cursor, Write};
use std::path::Path;

use filterchain::{Engine, ErrorKind, Layout, PartKind, Unwrapped};
use filterchain_core::testing::{prose, random_bytes};

use crate::compress;

fn gzip(content: &[u8]) -> Vec<u8> {
    let (engine, mut file) = (Engine::new(), Vec::new());
    engine.compress_raw(content, &mut file, &engine.registry().chain("gzip:level=7").unwrap()).unwrap();
    file
}

fn unwrapped(archive: &[u8]) -> Vec<Option<Unwrapped>> {
    let mut input = Cursor::new(archive);
    Layout::read(&mut input)
        .unwrap()
        .blocks()
        .iter()
        .map(|block| block.unwrapped(&mut input).unwrap())
        .collect()
}

fn stages(archive: &[u8]) -> String {
    let layout = Layout::read(&mut Cursor::new(archive)).unwrap();
    layout.blocks()[0].stages().iter().map(ToString::to_string).collect::<Vec<_>>().join(",")
}

fn frozen_original(name: &str) -> Vec<u8> {
    std::fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/valid").join(name).join("original"),
    )
    .unwrap()
}

#[test]
fn auto_gives_each_kind_of_content_the_chain_that_it_would_get_bare() {
    let (engine, text) = (Engine::new().with_verification(true), prose(1, 30_000));
    let markup: String = (0..900).map(|n| format!("<w id=\"{n}\" x=\"{}\"/>\n", n * n % 977)).collect();
    let file = [gzip(&text), gzip(markup.as_bytes())].concat();
    let archive = compress(&engine, &file, "auto");
    assert!(engine.decompress(&archive).unwrap() == file);
    let bare = compress(&engine, &text, "auto").len() + compress(&engine, markup.as_bytes(), "auto").len();
    assert!(archive.len() < bare + 60, "{} against {bare}", archive.len());
    let opened = unwrapped(&archive).remove(0).unwrap();
    let chain = |kind| &opened.parts.iter().find(|part| part.kind == kind).unwrap().stages[0].name;
    assert_eq!(
        (opened.streams.gzip, &**chain(PartKind::Text), &**chain(PartKind::Markup)),
        (2, "wordmix", "xml")
    );
}

#[test]
fn only_auto_and_chains_that_name_it_unwrap() {
    let (engine, file) = (Engine::new(), gzip(&prose(1, 9000)));
    for chain in ["fast", "balanced"] {
        assert!(!stages(&compress(&engine, &file, chain)).contains("unwrap"));
    }
    assert_eq!(stages(&compress(&engine, &file, "unwrap,bwt,cm")), "unwrap,bwt,cm");
    assert_eq!(stages(&compress(&engine, &prose(1, 9000), "unwrap,bwt,cm")), "(unwrap),bwt,cm");
    assert_eq!(stages(&compress(&engine, &gzip(&random_bytes(1, 9000)), "auto")), "store");
    for chain in ["unwrap", "unwrap,unwrap,xz", "store,unwrap,xz", "unwrap,balanced"] {
        assert!(engine.decompress(&compress(&engine, &file, chain)).unwrap() == file, "{chain}");
    }
}

#[test]
fn zlib_gzip_and_info_zip_are_foretold_exactly() {
    // Nine levels of each of the first two, and a zip of twelve members.
    for (name, streams, most) in [("zlib-levels", 9, 150), ("gzip-levels", 9, 150), ("zip", 12, 100)] {
        let opened =
            unwrapped(&compress(&Engine::new(), &frozen_original(name), "unwrap,xz")).remove(0).unwrap();
        assert_eq!(opened.streams.zip + opened.streams.gzip + opened.streams.zlib, streams, "{name}");
        assert!(opened.recipe_len <= most, "{name}: {}", opened.recipe_len);
    }
}

#[test]
fn a_long_stream_gains_in_every_block_and_each_stands_alone() {
    let (engine, file) = (Engine::new().with_block_size(128 << 10), gzip(&prose(2, 1_500_000)));
    let mut archive = compress(&engine, &file, "unwrap,bwt,cm");
    let blocks = unwrapped(&archive);
    assert!(blocks.len() >= 3 && blocks[..blocks.len() - 1].iter().all(Option::is_some));

    let one_thread = engine.clone().with_threads(1);
    let mut writer = one_thread.writer(Vec::new(), &engine.plan("unwrap,bwt,cm").unwrap()).unwrap();
    file.chunks(7001).for_each(|chunk| writer.write_all(chunk).unwrap());
    assert!(writer.finish().unwrap().0 == archive);

    archive[200] ^= 1;
    let (mut damaged, mut rest) = (engine.open(Cursor::new(archive)).unwrap(), Vec::new());
    let second = damaged.layout().blocks()[1].original().start;
    damaged.read_range(second..u64::MAX, &mut rest).unwrap();
    assert!(rest == file[second as usize..]);
}

#[test]
fn blocks_are_cut_by_what_they_inflate_to_and_the_memory_limit_counts_that() {
    let lines: String = (0..700_000).map(|n| format!("line {n:08}\n")).collect();
    let (engine, file) = (Engine::new().with_block_size(2 << 20), gzip(lines.as_bytes()));
    assert!(file.len() < 2 << 20);
    let archive = compress(&engine, &file, "unwrap,zstd");
    let inflated =
        |block: &Option<Unwrapped>| block.iter().flat_map(|it| &it.parts).map(|part| part.len).sum();
    let lens: Vec<u64> = unwrapped(&archive).iter().map(inflated).collect();
    assert!(lens.len() == 3 && lens.iter().all(|len| (1 << 20..5 << 20).contains(len)), "{lens:?}");
    assert!(engine.decompress(&archive).unwrap() == file);
    let error = engine.with_memory_limit(6 << 20).decompress(&archive).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn auto_opens_a_gzip_body_behind_http_chunks_also_in_a_compressed_record() {
    let engine = Engine::new().with_verification(true);
    let body = gzip(&prose(1, 60_000));
    let mut chunked = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n".to_vec();
    for chunk in body.chunks(1000) {
        chunked.extend([format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
    }
    chunked.extend(b"0\r\n\r\n");
    let plain = compress(&engine, &body, "auto").len();
    for file in [gzip(&chunked), chunked] {
        let archive = compress(&engine, &file, "auto");
        assert!(engine.decompress(&archive).unwrap() == file);
        assert!(archive.len() < plain + 600, "{} against {plain}", archive.len());
    }
}

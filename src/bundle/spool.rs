//! Making a stream seekable without unpacking it.

use std::io::{self, Read, Seek};

use tempfile::SpooledTempFile;

use crate::files::{Decoding, decode_whole};
use crate::{Archive, Content, Engine, Result};

/// Reading a member decodes its blocks, and a pack reads them in another order than a tar has them.
const BLOCK_LEN: usize = 64 << 10;
/// Past this, the blocks go to a nameless temporary file.
const MAX_IN_MEMORY: usize = 256 << 20;

pub(super) trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

/// How to take the compression off a file that starts so, if it has any.
pub(super) fn decoding(engine: &Engine, start: &[u8]) -> Result<Option<Decoding>> {
    let stage = match start {
        [0x1f, 0x8b, ..] => "gzip",
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if rest.starts_with(b"1AY&SY") => "bzip2",
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => "xz",
        // The second is a frame to be skipped, which `pzstd` starts with.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => "zstd",
        _ => return Ok((Content::of_start(start) == Some(Content::File)).then_some(Decoding::Archive)),
    };
    Ok(Some(Decoding::Raw(engine.registry().chain(stage)?)))
}

/// All of `input`, decoded, as an archive of small blocks that are quick to read.
pub(super) fn spool(
    engine: &Engine,
    mut input: impl Read,
    decoding: Option<&Decoding>,
) -> Result<Archive<SpooledTempFile>> {
    let quick = Engine::new().with_threads(engine.threads()).with_block_size(BLOCK_LEN);
    let plan = quick.plan("zstd:level=1").or_else(|_| quick.plan("store"))?;
    let mut writer = quick.writer(SpooledTempFile::new(MAX_IN_MEMORY), &plan)?;
    match decoding {
        Some(decoding) => decode_whole(engine, input, &mut writer, decoding)?,
        None => drop(io::copy(&mut input, &mut writer)?),
    }
    quick.open(writer.finish()?.0)
}

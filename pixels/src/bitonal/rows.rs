//! Takes a picture's rows through the model, in either direction.

use filterchain_core::StageError;
use filterchain_core::range::{RangeDecoder, RangeEncoder};

use super::header::{Header, Mode};
use super::inputs::{ROWS, SPAN};
use super::lanes::{Job, LANES, Lanes};
use super::network::{Judge, Network};
use super::picture::{Picture, Unpacker, copy_row};
use super::scan::Scan;

/// The network's table as the trainer left it. The format rests on every byte.
fn built_in(has_matches: bool) -> &'static [u8] {
    static QUICK: [u8; SPAN.end * LANES] = *include_bytes!("../../data/bitonal-quick.weights");
    static MAX: [u8; ROWS * LANES] = *include_bytes!("../../data/bitonal-max.weights");
    if has_matches { &MAX } else { &QUICK }
}

/// Puts every question about `picture` to `judge`.
#[inline(always)]
pub(super) fn ask_all<L: Lanes, const MATCHES: bool>(
    picture: &Picture<'_>,
    judge: &mut impl Judge,
) -> Result<(), StageError> {
    let mut scan = Scan::<true, MATCHES>::new(picture.header.width, picture.header.height)?;
    for row in picture.rows() {
        copy_row(&picture.header, row, scan.page.row_mut());
        scan.row::<L>(judge);
    }
    Ok(())
}

pub(super) struct Encode<'a> {
    pub picture: &'a Picture<'a>,
    pub output: &'a mut Vec<u8>,
}

impl Encode<'_> {
    #[inline(always)]
    fn with<L: Lanes, const MATCHES: bool>(self) -> Result<(), StageError> {
        let mut network = Network::new(built_in(MATCHES), RangeEncoder::new(self.output));
        ask_all::<L, MATCHES>(self.picture, &mut network)?;
        network.coder.finish();
        Ok(())
    }
}

impl Job for Encode<'_> {
    type Output = Result<(), StageError>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        if self.picture.header.mode == Mode::Max { self.with::<L, true>() } else { self.with::<L, false>() }
    }
}

pub(super) struct Decode<'a> {
    pub header: Header<'a>,
    pub payload: &'a [u8],
    pub output: &'a mut Vec<u8>,
}

impl Decode<'_> {
    #[inline(always)]
    fn with<L: Lanes, const MATCHES: bool>(self) -> Result<(), StageError> {
        let mut network = Network::new(built_in(MATCHES), RangeDecoder::new(self.payload));
        let mut scan = Scan::<false, MATCHES>::new(self.header.width, self.header.height)?;
        let mut unpacker = Unpacker::new(self.header);
        for _ in 0..self.header.height {
            scan.row::<L>(&mut network);
            if network.coder.failed() {
                return Err(StageError::corrupt("the data ends early"));
            }
            unpacker.put(scan.page.row(1), self.output)?;
        }
        if !network.coder.is_at_end() {
            return Err(StageError::corrupt("bytes follow the last row"));
        }
        Ok(())
    }
}

impl Job for Decode<'_> {
    type Output = Result<(), StageError>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        if self.header.mode == Mode::Max { self.with::<L, true>() } else { self.with::<L, false>() }
    }
}

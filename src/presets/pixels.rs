//! Which coder a picture gets, and whether the chains for any bytes might still beat it.

use std::sync::Arc;

use filterchain_core::{Chain, Probe, Result, SampleDepth, Stage, Step};
use filterchain_pixels::{Bitonal, Tone};
use filterchain_profile::Profile;

use super::trial::{Trial, is_at_most};

/// A page has blank margins and dense columns, so its sample comes from many places.
const SLICES: usize = 32;
/// A picture of up to this length, without its repeats, is its own sample.
const MAX_WHOLE_LEN: usize = 64 << 10;
/// Sorting more than this would take too much memory. Only a file that was compressed gives so long a part.
pub(super) const MAX_RIVALLED_LEN: usize = 20 << 20;
/// Block sorting runs too if its sample promises at most this share of the pixel coder's size, in percent.
const CLOSE: usize = 105;
/// In a picture that is flat or has few colours, it finds far more in the whole than in a sample. A flat one shrinks to
/// the second share.
const CLOSE_IF_FLAT: usize = 200;
const FLAT: usize = 8;
const CLOSE_IF_BITONAL: usize = 130;
/// Copies are what wins if the rest shrinks to no less than the first share, and yet promises the second of the pixel coder's size.
const DENSE: usize = 20;
const FAR_BETTER: usize = 75;

/// The coders, each of which declines what it does not suit.
#[derive(Clone, Copy)]
pub(super) struct PixelCoders {
    options: &'static str,
}

/// A picture after its coder.
pub(super) struct CodedPicture {
    pub chain: Chain,
    len: usize,
    /// How near block sorting must come, in percent.
    close: usize,
}

impl PixelCoders {
    pub const QUICK: Self = Self { options: "" };
    pub const THOROUGH: Self = Self { options: "effort=max" };

    /// `None` if the bytes are no pixels, or every coder declines them.
    pub fn code(self, probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Option<CodedPicture>> {
        let Some(raster) = profile.raster() else { return Ok(None) };
        for coder in [Arc::new(Bitonal) as Arc<dyn Stage>, Arc::new(Tone)] {
            let step = Step::new(coder, self.options)?;
            if let Some(output) = probe.after(&step)? {
                let len = output.bytes().len();
                let close = match raster.depth() {
                    SampleDepth::One => CLOSE_IF_BITONAL,
                    _ if is_at_most(len, FLAT, profile.len()) || profile.has_few_colours() => CLOSE_IF_FLAT,
                    _ => CLOSE,
                };
                return Ok(Some(CodedPicture { chain: Chain::new(vec![step])?, len, close }));
            }
        }
        Ok(None)
    }
}

/// Which of the chains for any bytes should run too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rivals {
    None,
    /// Those behind `dedupe`: the picture is copies of something dense, as a tiled one is.
    ForCopies,
    All,
}

impl CodedPicture {
    /// Judges by what `sorting` makes of a sample of `unique`, which is the picture without its long repeats.
    pub fn rivals(&self, unique: &Probe<'_>, sorting: &[Chain]) -> Result<Rivals> {
        let len = unique.bytes().len();
        let trial =
            if len <= MAX_WHOLE_LEN { Trial::whole(unique) } else { Trial::in_slices(unique, SLICES) };
        let Some(forecast) = trial.forecast(sorting, 0)? else { return Ok(Rivals::None) };
        let whole = (forecast.size as u64 * len as u64 / trial.sample_len().max(1) as u64) as usize;
        let is_dense = len > MAX_WHOLE_LEN && !is_at_most(forecast.size, DENSE, trial.sample_len());
        Ok(if is_dense && is_at_most(whole, FAR_BETTER, self.len) {
            Rivals::ForCopies
        } else if is_at_most(whole, self.close, self.len) {
            Rivals::All
        } else {
            Rivals::None
        })
    }
}

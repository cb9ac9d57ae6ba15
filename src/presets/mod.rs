//! The presets: selectors from a block's profile to candidate chains. `docs/presets.md` describes them.

mod auto;
mod pixels;
mod probing;
#[cfg(test)]
mod tests;
mod text;
mod trial;

use std::sync::Arc;

use filterchain_core::{Preset, Registry, Result};

use self::auto::Auto;
use self::text::ForText;

#[cfg(feature = "zstd")]
const FAST: &str = "textfilter,zstd";
#[cfg(not(feature = "zstd"))]
const FAST: &str = "textfilter,lz77";

/// Adds the presets to a registry that already holds the built-in stages.
pub(crate) fn add_to(registry: &mut Registry) -> Result<()> {
    for (name, chain, summary) in [
        ("fast", FAST, "the quickest, and still smaller than zstd alone"),
        ("balanced", "textfilter,bwt,cm", "much smaller than bzip2, and quicker"),
    ] {
        let selector = ForText { name, chain: registry.chain(chain)? };
        registry.add_preset(Preset::for_selector(Arc::new(selector), summary))?;
    }
    let auto = Auto::new(registry);
    let max = Preset::for_selector(
        Arc::new(auto.max()),
        "the smallest: as auto, and takes longer over page images",
    );
    registry.add_preset(Preset::for_selector(Arc::new(auto), "picks a chain for each block"))?;
    registry.add_preset(max.yielding_its_name())?;
    registry.add_preset(Preset::for_chain(
        "bwt2k",
        "bwt,twokey,pairhuff",
        "Rahman and Hamada's two-key method",
    ))
}

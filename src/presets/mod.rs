//! Names for chains, and `auto`, which picks a chain for each block. `docs/presets.md` describes them.

mod auto;
mod recode;
mod survey;
#[cfg(test)]
mod tests;
mod trial;

use std::sync::Arc;

use filterchain_core::{Preset, Registry};

#[cfg(feature = "zstd")]
const FAST: &str = "textfilter,zstd";
#[cfg(not(feature = "zstd"))]
const FAST: &str = "textfilter,lz77";

/// Adds the presets to a registry that already holds the built-in stages.
pub(crate) fn add_to(registry: &mut Registry) {
    let presets = [
        Preset::for_chain("fast", FAST, "the quickest, and still smaller than zstd alone")
            .with_lead(recode::step),
        Preset::for_chain("balanced", "textfilter,bwt,cm", "much smaller than bzip2, and quicker")
            .with_lead(recode::step),
        Preset::for_selector(
            Arc::new(auto::Auto::new(registry)),
            "the smallest: picks a chain for each block",
        ),
        Preset::for_chain("bwt2k", "bwt,twokey,pairhuff", "Rahman and Hamada's two-key method"),
    ];
    for preset in presets {
        let added = registry.add_preset(preset);
        debug_assert!(added.is_ok(), "{added:?}");
    }
}

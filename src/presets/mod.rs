//! Names for chains.

use filterchain_core::{Preset, Registry};

pub(crate) fn add_to(registry: &mut Registry) {
    let presets = [
        Preset::for_chain("fast", "textfilter,zstd", "the quickest, and still smaller than zstd alone"),
        Preset::for_chain("balanced", "textfilter,bwt,cm", "much smaller than bzip2, and quicker"),
        Preset::for_chain("auto", "balanced", "the smallest: picks a chain for each block"),
        Preset::for_chain("bwt2k", "bwt,twokey,pairhuff", "Rahman and Hamada's two-key method"),
    ];
    for preset in presets {
        let added = registry.add_preset(preset);
        debug_assert!(added.is_ok(), "{added:?}");
    }
}

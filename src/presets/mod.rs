//! The presets: selectors from a block's profile to candidate chains. `docs/presets.md` describes them.

mod auto;
#[cfg(test)]
mod tests;
mod text;
mod trial;

use std::any::Any;
use std::sync::Arc;

use filterchain_core::{Chain, Preset, Probe, Registry, Result, SharedDictionary, Step};
use filterchain_dictionaries::Dictionary;
use filterchain_filters::Charset;
use filterchain_profile::Profile;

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
    let auto = Arc::new(Auto::new(registry));
    registry.add_preset(Preset::for_selector(auto, "the smallest: picks a chain for each block"))?;
    registry.add_preset(Preset::for_chain(
        "bwt2k",
        "bwt,twokey,pairhuff",
        "Rahman and Hamada's two-key method",
    ))
}

fn profile_of<'a>(probe: &'a Probe<'_>) -> Profile<'a> {
    Profile::of(probe.bytes()).with_raster(probe.raster())
}

fn dictionary_of(shared: Option<&dyn SharedDictionary>) -> Option<&Dictionary> {
    (shared? as &dyn Any).downcast_ref()
}

/// The `charset` step, if the block is 8-bit text of which the dictionary would know more as UTF-8.
fn charset_step(probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Option<Step>> {
    let charset = dictionary_of(probe.offered_dictionary()).and_then(|it| profile.charset_to_convert(it));
    charset.map(|charset| Step::new(Arc::new(Charset), &format!("from={}", charset.name()))).transpose()
}

/// Each of `chains`, with `step` put first.
fn behind(step: &Step, chains: &[Chain]) -> Result<Vec<Chain>> {
    chains.iter().map(|chain| Chain::new([std::slice::from_ref(step), chain.steps()].concat())).collect()
}

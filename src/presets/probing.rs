//! What the selectors share: reading a probe, and putting a step first.

use std::any::Any;
use std::sync::Arc;

use filterchain_core::{Chain, Probe, Result, SharedDictionary, Step};
use filterchain_dictionaries::Dictionary;
use filterchain_filters::Charset;
use filterchain_profile::Profile;

pub(super) fn profile_of<'a>(probe: &'a Probe<'_>) -> Profile<'a> {
    Profile::of(probe.bytes()).with_raster(probe.raster())
}

pub(super) fn dictionary_of(shared: Option<&dyn SharedDictionary>) -> Option<&Dictionary> {
    (shared? as &dyn Any).downcast_ref()
}

/// The `charset` step, if the block is 8-bit text of which the dictionary would know more as UTF-8.
pub(super) fn charset_step(probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Option<Step>> {
    let charset = dictionary_of(probe.offered_dictionary()).and_then(|it| profile.charset_to_convert(it));
    charset.map(|charset| Step::new(Arc::new(Charset), &format!("from={}", charset.name()))).transpose()
}

/// Each of `chains`, with `step` put first.
pub(super) fn behind(step: &Step, chains: &[Chain]) -> Result<Vec<Chain>> {
    chains.iter().map(|chain| Chain::new([std::slice::from_ref(step), chain.steps()].concat())).collect()
}

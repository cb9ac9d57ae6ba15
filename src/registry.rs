//! Every built-in stage, in the order that `filterchain stages` lists them. `auto` tries the splitters in this order too.

use std::sync::Arc;

use filterchain_backends as backends;
use filterchain_core::Registry;
use filterchain_filters as filters;
use filterchain_images as images;
use filterchain_pixels as pixels;

use crate::{plugins, presets};

/// The built-in stages and presets of this build, and the plugins in the usual folders.
#[must_use]
pub fn standard_registry() -> Registry {
    let mut registry = Registry::new(vec![
        // Filters
        Arc::new(filters::TextFilter),
        Arc::new(filters::Utf16),
        Arc::new(filters::Charset),
        Arc::new(filters::Xml::new(Arc::new(backends::WordMix))),
        Arc::new(filters::Transfer),
        Arc::new(images::Image),
        Arc::new(filters::Unwrap),
        Arc::new(filters::Dedupe),
        Arc::new(filters::Bwt),
        Arc::new(filters::TwoKey),
        Arc::new(filters::Ehcdc),
        Arc::new(filters::Acw),
        Arc::new(filters::Digram),
        Arc::new(filters::Ray),
        Arc::new(filters::Comrad),
        // Library backends
        #[cfg(feature = "bzip2")]
        Arc::new(backends::Bzip2),
        #[cfg(feature = "xz")]
        Arc::new(backends::Xz),
        #[cfg(feature = "zstd")]
        Arc::new(backends::Zstd),
        #[cfg(feature = "gzip")]
        Arc::new(backends::Gzip),
        #[cfg(feature = "brotli")]
        Arc::new(backends::Brotli),
        #[cfg(feature = "ppmd")]
        Arc::new(backends::Ppmd),
        Arc::new(backends::Store),
        // Native backends
        Arc::new(backends::WordMix),
        Arc::new(pixels::Tone),
        Arc::new(pixels::Bitonal),
        Arc::new(backends::Cm),
        Arc::new(backends::PairHuff),
        Arc::new(backends::Lz77),
        Arc::new(backends::Lz78),
        Arc::new(backends::Lzw),
    ]);
    registry.set_source(plugins::Settings::default().source());
    let added = presets::add_to(&mut registry);
    debug_assert!(added.is_ok(), "{added:?}");
    registry
}

//! Stages from shared libraries, and the suite that checks one.
//!
//! An [`Engine`](crate::Engine) finds plugins by itself when a chain or an archive names them; see
//! [`Engine::with_plugin_dir`](crate::Engine::with_plugin_dir). Loading needs the `plugins` feature.

mod conformance;
mod search;

pub use conformance::{Check, Evidence};
#[cfg(feature = "plugins")]
pub use filterchain_core::plugin::{file_name, open};
pub(crate) use search::Settings;

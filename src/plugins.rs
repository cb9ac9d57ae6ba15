//! Where an engine looks for plugins.

use std::path::PathBuf;

/// An engine's plugin settings.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub given: Vec<PathBuf>,
    pub configured: Vec<PathBuf>,
    pub skip_verification: bool,
}

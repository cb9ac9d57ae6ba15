//! Where an engine looks for plugins.

use std::path::PathBuf;
use std::sync::Arc;

use filterchain_core::StageSource;

/// An engine's plugin settings.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub given: Vec<PathBuf>,
    pub configured: Vec<PathBuf>,
    pub skip_verification: bool,
}

#[cfg(feature = "plugins")]
impl Settings {
    pub(crate) fn source(&self) -> Arc<dyn StageSource> {
        let variable = std::env::var_os("FILTERCHAIN_PLUGIN_PATH").unwrap_or_default();
        // An empty or relative entry would load code from whichever folder the command happens to run in.
        let listed = std::env::split_paths(&variable).filter(|folder| folder.is_absolute());
        let given = self.given.iter().flat_map(std::path::absolute);
        let user = crate::folders::data().map(|folder| folder.join("plugins"));
        let mut folders = Vec::new();
        for folder in given.chain(listed).chain(self.configured.iter().cloned()).chain(user) {
            if !folders.contains(&folder) {
                folders.push(folder);
            }
        }
        Arc::new(filterchain_core::plugin::Loader::new(folders, !self.skip_verification))
    }
}

#[cfg(not(feature = "plugins"))]
impl Settings {
    pub(crate) fn source(&self) -> Arc<dyn StageSource> {
        Arc::new(LeftOut)
    }
}

/// Finds nothing, and says why.
#[cfg(not(feature = "plugins"))]
struct LeftOut;

#[cfg(not(feature = "plugins"))]
impl StageSource for LeftOut {
    fn load(&self, _: &str, _: Option<u32>) -> crate::Result<Option<Arc<dyn crate::stage::Stage>>> {
        Ok(None)
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }

    fn describe_search(&self, _: &str) -> String {
        "this build leaves out the plugin loader".into()
    }
}

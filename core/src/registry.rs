//! The names of stages and presets, and the chain syntax that uses them.

use std::path::PathBuf;
use std::sync::Arc;

use crate::entry::numbers;
use crate::{
    Chain, Error, ErrorKind, MAX_CHAIN_LEN, Plan, Remedy, Result, Selector, Stage, StageSpec, StageUse, Step,
    closest_name,
};

/// Supplies stages that the registry does not hold, as the plugin loader does.
pub trait StageSource: Send + Sync {
    /// Loads the stage `name`, which has passed [`StageSpec::is_valid_name`], in the wire `version` if one is
    /// given. Returns `None` if there is no such stage.
    fn load(&self, name: &str, version: Option<u32>) -> Result<Option<Arc<dyn Stage>>>;

    /// The names that [`load`](Self::load) would find, without loading anything.
    fn names(&self) -> Vec<String>;

    /// A clause for the error about a missing stage: what was looked for, and where.
    fn describe_search(&self, name: &str) -> String;
}

/// A name for a chain, or for a choice of chains.
#[derive(Clone, Debug)]
pub struct Preset {
    name: String,
    summary: String,
    meaning: Meaning,
    /// Whether a user's stage or preset of the same name hides it.
    yields_its_name: bool,
    /// The file and the place in it that define the preset.
    origin: Option<(PathBuf, String)>,
}

#[derive(Clone, Debug)]
enum Meaning {
    Chain(String),
    /// With the text of its usual chain.
    Selector(Arc<dyn Selector>, Option<String>),
}

impl Preset {
    /// A name for the chain written in `chain`, which may use other presets.
    pub fn for_chain(name: impl Into<String>, chain: impl Into<String>, summary: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            summary: summary.into(),
            meaning: Meaning::Chain(chain.into()),
            yields_its_name: false,
            origin: None,
        }
    }

    /// A name for a selector.
    #[doc(hidden)]
    pub fn for_selector(selector: Arc<dyn Selector>, summary: impl Into<String>) -> Self {
        let usual_chain = selector.usual_chain().map(Chain::to_string);
        Self {
            name: selector.name().to_owned(),
            summary: summary.into(),
            meaning: Meaning::Selector(selector, usual_chain),
            yields_its_name: false,
            origin: None,
        }
    }

    /// Marks a built-in preset whose name was free in an earlier release, so that a user's own may have it.
    #[must_use]
    #[doc(hidden)]
    pub fn yielding_its_name(mut self) -> Self {
        self.yields_its_name = true;
        self
    }

    /// Says where the preset is written, so that an error in its chain points there.
    #[must_use]
    #[doc(hidden)]
    pub fn defined_at(mut self, file: impl Into<PathBuf>, place: impl ToString) -> Self {
        self.origin = Some((file.into(), place.to_string()));
        self
    }

    /// The name.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line on what it is for.
    #[must_use]
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// The chain that it names, or that it gives most blocks. `None` if it has no such chain.
    #[must_use]
    pub fn chain(&self) -> Option<&str> {
        match &self.meaning {
            Meaning::Chain(chain) => Some(chain),
            Meaning::Selector(_, usual_chain) => usual_chain.as_deref(),
        }
    }
}

/// The stages and presets that chains and archives can name.
#[derive(Clone, Debug, Default)]
pub struct Registry {
    stages: Vec<Arc<dyn Stage>>,
    presets: Vec<Preset>,
    source: Option<Arc<dyn StageSource>>,
}

impl Registry {
    /// A registry of these stages. Where two share a name, chains get the first.
    #[must_use]
    pub fn new(stages: Vec<Arc<dyn Stage>>) -> Self {
        Self { stages, ..Self::default() }
    }

    /// Adds a stage of your own, whose name must be free.
    pub fn add_stage(&mut self, stage: Arc<dyn Stage>) -> Result<()> {
        self.make_free(stage.spec().name)?;
        self.stages.push(stage);
        Ok(())
    }

    /// Adds a preset, whose name must be free. Its chain is checked when it is used.
    pub fn add_preset(&mut self, preset: Preset) -> Result<()> {
        self.make_free(&preset.name)?;
        self.presets.push(preset);
        Ok(())
    }

    /// Sets where to look for stages that the registry does not hold. It is never asked for a built-in name.
    #[doc(hidden)]
    pub fn set_source(&mut self, source: Arc<dyn StageSource>) {
        self.source = Some(source);
    }

    /// The stages held here, in the order given.
    #[must_use]
    pub fn stages(&self) -> &[Arc<dyn Stage>] {
        &self.stages
    }

    /// The presets, in the order added.
    #[must_use]
    pub fn presets(&self) -> &[Preset] {
        &self.presets
    }

    /// The source of further stages, if any.
    #[must_use]
    #[doc(hidden)]
    pub fn source(&self) -> Option<&dyn StageSource> {
        self.source.as_deref()
    }

    /// Whether a stage, a preset or a built-in left out of this build has this name.
    #[must_use]
    pub fn is_taken(&self, name: &str) -> bool {
        self.held(name).next().is_some() || self.preset(name).is_some() || numbers::is_reserved(name)
    }

    /// Whether a stage or preset of the user's may have this name. It then hides a built-in one that is newer than
    /// version 0.2.
    #[must_use]
    pub fn is_free(&self, name: &str) -> bool {
        self.held(name).all(|stage| stage.spec().yields_its_name)
            && self.preset(name).is_none_or(|preset| preset.yields_its_name)
            && !numbers::is_reserved(name)
    }

    /// Reads chain syntax: `name[:key=value]...` joined by commas, or a preset such as `auto`.
    pub fn plan(&self, text: &str) -> Result<Plan> {
        self.plan_within(text, MAX_CHAIN_LEN)
    }

    /// Like [`plan`](Self::plan), where only a fixed chain will do.
    pub fn chain(&self, text: &str) -> Result<Chain> {
        let plan = self.plan(text)?;
        plan.usual_chain().ok_or_else(|| {
            Error::usage(format!(
                "`{plan}` chooses a chain for each block, which only an archive can record; name the stages"
            ))
        })
    }

    /// The stage that a chain means by `name`.
    pub fn stage(&self, name: &str) -> Result<Arc<dyn Stage>> {
        if let Some(stage) = self.held(name).find(|stage| !stage.spec().yields_its_name) {
            return Ok(stage.clone());
        }
        self.load(name, None)?.or_else(|| self.held(name).next().cloned()).ok_or_else(|| {
            let external = self.source.as_ref().map(|source| source.names()).unwrap_or_default();
            let known = self.stages.iter().map(|stage| stage.spec().name);
            let known =
                known.chain(self.presets.iter().map(Preset::name)).chain(external.iter().map(String::as_str));
            let meant = closest_name(name, known);
            let hint = meant.map_or_else(String::new, |name| format!("; did you mean `{name}`?"));
            let error =
                Error::usage(format!("unknown stage `{}`{hint}{}", name.escape_debug(), self.searched(name)));
            if meant.is_some() { self.advise(name, error) } else { error.with_remedy(Remedy::ListStages) }
        })
    }

    /// The stage that decodes what an archive records.
    pub(crate) fn decoder(&self, wanted: &StageUse) -> Result<Arc<dyn Stage>> {
        let (name, version) = (&*wanted.name, wanted.version);
        if let Some(stage) = self.stages.iter().find(|stage| wanted.names(&***stage)) {
            return Ok(stage.clone());
        }
        if wanted.is_from_later_version() || wanted.is_built_in() && !numbers::is_reserved(name) {
            let message = format!("needs a newer filterchain: this one does not know stage {name}");
            return Err(Error::new(ErrorKind::NeedsNewer, message));
        }
        let namesakes = self.held(name).filter(|stage| !stage.spec().yields_its_name);
        if let Some(known) = namesakes.map(|stage| stage.spec().version).max() {
            let cause =
                format!("stage `{name}` is stored in version {version}, and this one has version {known}");
            return Err(Error::new(ErrorKind::NeedsNewer, format!("needs a newer filterchain: {cause}")));
        }
        self.load(name, Some(version))?.ok_or_else(|| {
            let message = format!(
                "needs the stage `{name}`, version {version}: install its plugin, or a newer filterchain{}",
                self.searched(name)
            );
            self.advise(name, Error::new(ErrorKind::MissingStage, message))
        })
    }

    fn plan_within(&self, text: &str, depth: usize) -> Result<Plan> {
        let mut front = Vec::new();
        let mut selector: Option<Arc<dyn Selector>> = None;
        let mut back = Vec::new();
        let mut links = text.split(',').peekable();
        while let Some(link) = links.next() {
            let plan = self.link(link, text, depth)?;
            if plan.usual_chain().is_none() && links.peek().is_some() {
                let name = link.trim();
                return Err(Error::usage(format!(
                    "`{name}` chooses the rest of the chain, so it comes last"
                )));
            }
            let (before, chooser, after) = plan.into_links();
            if chooser.is_some() {
                // Only the last preset of a chain chooses.
                let earlier = std::mem::replace(&mut selector, chooser);
                front.extend(earlier.iter().flat_map(|it| it.usual_chain()).flat_map(Chain::steps).cloned());
                front.append(&mut back);
                front.extend(before);
                back = after;
            } else if selector.is_some() {
                back.extend(before);
            } else {
                front.extend(before);
            }
        }
        match selector {
            Some(selector) => Plan::composed(front, selector, back),
            None => Ok(Plan::Fixed(Chain::new(front)?)),
        }
    }

    /// Reads one stage or preset of the chain `text`.
    fn link(&self, link: &str, text: &str, depth: usize) -> Result<Plan> {
        let (name, options) = link.split_once(':').unwrap_or((link, ""));
        let name = name.trim();
        if name.is_empty() {
            let text = text.escape_debug();
            return Err(Error::usage(format!(
                "a stage is missing in `{text}`; write it like textfilter,bzip2"
            )));
        }
        let preset = match self.preset(name) {
            Some(preset) if !preset.yields_its_name || self.load(name, None)?.is_none() => preset,
            _ => return Ok(Plan::Fixed(Chain::new(vec![Step::new(self.stage(name)?, options)?])?)),
        };
        if !options.is_empty() {
            return Err(Error::usage(format!("`{name}` is a preset and takes no options; name its stages")));
        }
        match &preset.meaning {
            _ if depth == 0 => Err(Error::usage(format!("the chain `{name}` refers to itself"))),
            Meaning::Chain(chain) => {
                self.plan_within(chain, depth - 1).map_err(|error| self.locate(name, error))
            }
            Meaning::Selector(selector, _) => Ok(Plan::Selected(selector.clone())),
        }
    }

    fn locate(&self, preset: &str, error: Error) -> Error {
        match self.preset(preset).and_then(|preset| preset.origin.as_ref()) {
            Some((file, place)) if error.path().is_none() => error.at(place).in_file(file),
            _ => error,
        }
    }

    fn load(&self, name: &str, version: Option<u32>) -> Result<Option<Arc<dyn Stage>>> {
        if numbers::is_reserved(name) {
            let message =
                format!("this build leaves out the stage `{name}`; build with the default features");
            return Err(Error::new(ErrorKind::MissingStage, message));
        }
        self.source_for(name).map_or(Ok(None), |source| source.load(name, version))
    }

    fn searched(&self, name: &str) -> String {
        self.source_for(name)
            .map_or_else(String::new, |source| format!(" ({})", source.describe_search(name)))
    }

    fn advise(&self, name: &str, error: Error) -> Error {
        if self.source_for(name).is_some() { error.with_remedy(Remedy::AddPluginFolder) } else { error }
    }

    fn source_for(&self, name: &str) -> Option<&dyn StageSource> {
        self.source().filter(|_| StageSpec::is_valid_name(name))
    }

    fn held<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Arc<dyn Stage>> {
        self.stages.iter().filter(move |stage| stage.spec().name == name)
    }

    fn preset(&self, name: &str) -> Option<&Preset> {
        self.presets.iter().find(|preset| preset.name == name)
    }

    /// Fails unless `name` is valid and nothing has it, other than a built-in that yields it.
    fn make_free(&mut self, name: &str) -> Result<()> {
        if !StageSpec::is_valid_name(name) {
            return Err(Error::usage(format!(
                "`{}` is not a valid name: use up to 32 of a-z, 0-9, _ and -, starting with a letter",
                name.escape_debug()
            )));
        }
        if !self.is_free(name) {
            return Err(Error::usage(format!("the name `{name}` is taken by a stage or preset")));
        }
        self.presets.retain(|preset| preset.name != name);
        Ok(())
    }
}

impl std::fmt::Debug for dyn StageSource + '_ {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("StageSource")
    }
}

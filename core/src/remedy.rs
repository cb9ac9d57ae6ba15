//! What the user can do about an error.

/// The way out of an [`Error`](crate::Error). Messages name no flag or keyword, so that each program can add
/// the remedy in its own terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Allow what is in the way to be replaced.
    Overwrite,
    /// If the request is meant, repeat it with overwriting allowed.
    Insist,
    /// Put back a sound manifest, or allow overwriting, which rebuilds it.
    RebuildManifest,
    /// Allow the batch to prune.
    Prune,
    /// Use the depth of packs that the target was made with; `None` is no packs.
    PackDepth(Option<usize>),
    /// Salvage the archive.
    SalvageArchive,
    /// Salvage the pack.
    SalvagePack,
    /// Treat it as a single file or archive.
    UseFileCall,
    /// Make a pack or a batch of the folder.
    UseFolderCall,
    /// Open it as an archive of one file.
    Restore,
    /// Open it as a pack.
    Unpack,
    /// Restore it as a batch's target.
    RestoreBatch,
    /// Read it as the raw output of this stage, or of the chain that wrote it.
    ReadRaw(Option<&'static str>),
    /// Look at the pack's members.
    ListMembers,
    /// Look at the list of stages.
    ListStages,
    /// Give the dictionary's file.
    GiveDictionary,
    /// Build a dictionary.
    BuildDictionary,
    /// Build the dictionary with a model.
    TrainModel,
    /// Add text to the corpus, or do without a model.
    AddText,
    /// Name the folder that holds the plugin.
    AddPluginFolder,
    /// Raise the memory limit.
    RaiseMemoryLimit,
    /// Put back what is gone, from another copy.
    PutBack,
}

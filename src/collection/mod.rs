//! Reading the originals out of an archive, a pack or a whole store, by their own paths.
//!
//! A [`Collection`] is a list of archives, packs, folders and links. It opens a pack only when a member is wanted.
//! [`PathKind`] tells what a path is. Nothing here writes to the disk.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let [scans, store] = ["scans", "store"].map(|name| folder.path().join(name));
//! # std::fs::create_dir(&scans)?;
//! std::fs::write(scans.join("0001.txt"), "Chapter the first.\n")?;
//! let engine = filterchain::Engine::new();
//! filterchain::batch::Batch::new(&engine, &scans, &store, Default::default())?.run(&())?;
//!
//! let mut text = Vec::new();
//! engine.open_collection(&store)?.write_files(&["*.txt".into()], &mut text)?;
//! assert_eq!(text, b"Chapter the first.\n");
//! # Ok::<(), filterchain::Error>(())
//! ```

pub(crate) mod corpus;
mod path_kind;
mod read;
mod tar;

pub use path_kind::PathKind;
/// The earlier name of [`PathKind`].
pub use path_kind::PathKind as Form;
pub use read::Collection;

//! Many files in one archive (`.fcp`).
//!
//! Small files of a like kind are compressed together in groups, and reading one decodes only its group.
//!
//! [`Engine::pack`](crate::Engine::pack) lists a folder, sorts its files into groups, and writes them between two
//! copies of an index. A [`Pack`] is an open one: it reads the index, and then any [`Member`].
//! [`Engine::unpack`](crate::Engine::unpack) writes all members out through the storage layer.
//!
//! ```
//! use filterchain::files::Target;
//! use filterchain::pack::PackOptions;
//!
//! # let folder = tempfile::tempdir()?;
//! # let volume = folder.path();
//! std::fs::write(volume.join("0001.txt"), "Chapter the first.\n")?;
//! let (engine, mut bytes) = (filterchain::Engine::new(), Vec::new());
//! engine.pack(volume, Target::Stream(&mut bytes), &PackOptions::default(), &())?;
//!
//! let (mut pack, mut page) = (engine.open_pack(std::io::Cursor::new(bytes))?, Vec::new());
//! pack.read("0001.txt".as_ref(), &mut page)?;
//! assert_eq!(page, b"Chapter the first.\n");
//! # Ok::<(), filterchain::Error>(())
//! ```

mod groups;
mod index;
pub(crate) mod listing;
pub(crate) mod read;
pub(crate) mod receiver;
mod stream;
#[cfg(test)]
mod tests;
mod unpacking;
pub(crate) mod write;

pub use index::MAX_MEMBERS;
pub use read::{Member, Pack};
pub use unpacking::{UnpackOptions, UnpackReport};
pub use write::{PackOptions, PackReport};

pub use crate::tree::item::Kind;

//! The `.fc` container, specified in `docs/format/container.md`.
//!
//! An archive is a run of frames, and has no header or index that the rest depends on. Each frame names its own
//! stages and dictionary and says where it belongs, so damage costs only the frames that it touches.

mod archive;
mod block;
mod cache;
mod embedded;
mod foreign;
mod frame;
mod layout;
pub(crate) mod numbers;
mod parts;
mod reader;
mod scan;
mod sparse;
mod split;
mod writer;

pub use archive::{Archive, Depth};
pub use block::ReadOptions;
pub use frame::{Content, StageUse};
pub use layout::{BlockInfo, Damage, Layout};
pub use reader::Reader;
pub use split::{PartInfo, Unwrapped};
pub use writer::{WriteOptions, WriteSummary, Writer};

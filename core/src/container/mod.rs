//! The `.fc` container, specified in `docs/format/container.md`.
//!
//! An archive is a run of frames, and has no header or index that the rest depends on. Each frame names its own
//! stages and dictionary and says where it belongs, so damage costs only the frames that it touches.

mod ahead;
mod archive;
mod block;
mod cache;
mod embedded;
mod foreign;
mod frame;
mod held;
mod layout;
mod parts;
mod reader;
mod scan;
mod signposts;
mod sparse;
mod writer;

pub use ahead::Peek;
pub use archive::{Archive, Depth};
pub use block::ReadOptions;
pub use frame::Content;
pub use layout::{BlockInfo, Damage, Layout};
pub use reader::Reader;
pub use writer::{WriteOptions, WriteSummary, Writer};

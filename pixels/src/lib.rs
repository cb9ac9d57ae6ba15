//! Coders for the pixels of page images.

mod bitonal;

pub use bitonal::Bitonal;
#[doc(hidden)]
pub use bitonal::training as bitonal_training;

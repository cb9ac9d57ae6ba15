//! Coders for the pixels of page images.
//!
//! [`Tone`] stands on modules that know nothing of pictures: a `network` in integer `lanes`, the `mixture` of
//! curves that it gives, the `rans` coder, `least_squares`, and a code for lists of `numbers`.

mod bitonal;
mod buffer;
mod lanes;
mod least_squares;
mod mixture;
mod network;
mod numbers;
mod rans;
mod tone;

pub use bitonal::Bitonal;
#[doc(hidden)]
pub use bitonal::training as bitonal_training;
pub use tone::Tone;
#[doc(hidden)]
pub use tone::train_tone;

//! The networks that a plane starts from. `data/tone-weights.bin` is part of the format, and never changes.

use super::inputs::input_count;
use crate::mixture::OUTPUTS;
use crate::network::Shape;

static WEIGHTS: &[u8] = include_bytes!("../../data/tone-weights.bin");

/// Which of the twelve networks a plane uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Variant {
    pub(super) is_large: bool,
    pub(super) has_recall: bool,
    /// 0, 1 or 2.
    pub(super) references: usize,
}

impl Variant {
    /// In the order of the file.
    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..12).map(|number| Self {
            is_large: number >= 6,
            has_recall: number % 6 >= 3,
            references: number % 3,
        })
    }

    pub(super) fn shape(self) -> Shape {
        let [first, second] = if self.is_large { [32, 24] } else { [16, 16] };
        Shape([input_count(self.references, self.has_recall), first, second, OUTPUTS])
    }

    pub(super) fn weights(self) -> Vec<i16> {
        let earlier = Self::all().take_while(|&other| other != self);
        let start: usize = earlier.map(|other| other.shape().weight_count()).sum();
        let own = &WEIGHTS.as_chunks().0[start..start + self.shape().weight_count()];
        own.iter().map(|&bytes| i16::from_le_bytes(bytes)).collect()
    }
}

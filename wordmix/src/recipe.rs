//! The numbered ways to build a dictionary.

/// A way to build a dictionary. Each gives the same bytes from the same corpus in every release, so a better
/// way gets a new number. All of them write the same format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recipe {
    /// The recipe of the built-in English dictionary. It reads text in an 8-bit encoding as it stands.
    First,
    /// The recipe of the other built-in dictionaries. It does better on small corpora, and on languages with
    /// many endings.
    #[default]
    Second,
}

impl TryFrom<u64> for Recipe {
    type Error = filterchain_core::Error;

    /// The recipe with this number, from 1.
    fn try_from(number: u64) -> Result<Self, Self::Error> {
        match number {
            1 => Ok(Self::First),
            2 => Ok(Self::Second),
            _ => Err(Self::Error::usage(format!("there is no recipe {number}; the recipes are 1 and 2"))),
        }
    }
}

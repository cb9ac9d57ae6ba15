//! How much recovery data to keep.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

const ALL: u16 = 10_000;

/// The size of the recovery data as a share of what it protects, from 0.01% to 100%. The default is 5%.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Redundancy {
    parts: u16,
}

impl Redundancy {
    /// The share in percent.
    #[must_use]
    pub fn percent(self) -> f64 {
        f64::from(self.parts) / 100.0
    }

    /// This share of `len` bytes.
    pub(crate) fn of(self, len: u64) -> u64 {
        (u128::from(len) * u128::from(self.parts)).div_ceil(ALL.into()) as u64
    }

    /// In hundredths of a percent.
    pub(crate) fn parts(self) -> u16 {
        self.parts
    }

    pub(crate) fn from_parts(parts: u16) -> Option<Self> {
        (1..=ALL).contains(&parts).then_some(Self { parts })
    }
}

impl Default for Redundancy {
    fn default() -> Self {
        Self { parts: ALL / 20 }
    }
}

/// Reads `5%`, `2.5 %` or `5`.
impl FromStr for Redundancy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (text, wrong) = (text.trim(), || Error::usage("write a redundancy like 5%, from 0.01% to 100%"));
        let number = text.strip_suffix('%');
        let percent: f64 = number.unwrap_or(text).trim_end().parse().map_err(|_| wrong())?;
        let redundancy = Self::from_parts((percent * 100.0).round() as u16).ok_or_else(wrong)?;
        if number.is_none() && percent < 1.0 {
            let share = Self { parts: redundancy.parts * 100 };
            return Err(Error::usage(format!(
                "a redundancy of {text} may mean {share} or {redundancy}; write which"
            )));
        }
        Ok(redundancy)
    }
}

impl fmt::Display for Redundancy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.percent())
    }
}

impl TryFrom<String> for Redundancy {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Redundancy> for String {
    fn from(redundancy: Redundancy) -> Self {
        redundancy.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_read_as_people_write_it_or_refused() {
        let read = |text: &str| text.parse::<Redundancy>().map(String::from).ok();
        for (text, meant) in
            [("5%", "5%"), ("5", "5%"), (" 2.5 %\r\n", "2.5%"), ("0.07%", "0.07%"), ("100%", "100%")]
        {
            assert_eq!(read(text).as_deref(), Some(meant));
        }
        for text in ["", "%", "0%", "-5%", "101%", "0.05", "nan", "inf%", "5%%", "5M", "65541%"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}

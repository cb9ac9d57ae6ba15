//! The recovery sets of a batch's store. `docs/format/recovery.md` has the layout and the reasons.
//!
//! The [`Inventory`](inventory::Inventory) lists what the manifest says the store holds, and the
//! [`Stock`](stock::Stock) which of that each set covers. From the two, `grouping` makes a
//! [`SetPlan`](sealing::SetPlan) for each set that is wanting, and [`Upkeep`] writes those and removes the stale ones.

mod grouping;
pub(super) mod inventory;
pub(super) mod sealing;
pub(super) mod setting;
pub(super) mod stock;
mod upkeep;

pub use sealing::{ProtectReport, SetTask};
pub(crate) use setting::{remember, remembered};
pub(crate) use upkeep::Upkeep;

//! The recovery sets of a batch's store. `docs/format/recovery.md` has the layout and the reasons.
//!
//! The [`Inventory`](inventory::Inventory) lists what the manifest says the store holds, and the
//! [`Stock`](stock::Stock) which of that each set covers. From the two, `grouping` makes a [`Plan`](plan::Plan) for
//! each set that is wanting, and [`Upkeep`] writes those and removes the stale ones. An [`Auditor`] goes the other
//! way: it finds what is broken, and puts it back. This module stands on single sets and the store's records;
//! batches and verification call it.

mod audit;
mod examine;
mod grouping;
mod inquiry;
mod inventory;
mod lost_manifest;
mod places;
mod plan;
mod setting;
mod stock;
mod upkeep;

pub(crate) use audit::{Audited, Auditor};
pub(crate) use places::Places;
pub use places::{is_protected, may_be_repaired};
pub use plan::{ProtectReport, SetTask};
pub(crate) use setting::{remember, remembered};
pub(crate) use upkeep::Upkeep;

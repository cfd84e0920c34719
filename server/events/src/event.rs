//! One entry of the history.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tapetum_base::rfc3339;
use utoipa::ToSchema;

use crate::EventKind;

/// The beginning or the end of a condition.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[schema(as = CameraEvent)]
pub struct Event {
    /// Rises by one with each event, across restarts.
    pub id: u64,
    #[serde(with = "rfc3339")]
    #[schema(value_type = String, format = DateTime)]
    pub time: Timestamp,
    pub kind: EventKind,
    /// True at the beginning, false at the end.
    pub active: bool,
    /// For people: the zones with motion, or the cause of a fault. It may be empty.
    pub detail: String,
}

impl Event {
    /// Brings a set of the conditions that hold up to date.
    pub fn apply_to(&self, active: &mut BTreeSet<EventKind>) {
        match self.active {
            true => active.insert(self.kind),
            false => active.remove(&self.kind),
        };
    }
}

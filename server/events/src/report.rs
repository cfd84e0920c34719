//! How delivery to one outlet goes.

use std::sync::Arc;

use parking_lot::Mutex;
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub(crate) struct DeliveryStatus {
    /// The broker is connected, or the webhook took its latest event.
    working: bool,
    /// Why the latest attempt failed. Null if it did not, or if there has been none.
    error: Option<String>,
}

impl DeliveryStatus {
    pub(crate) fn withhold_error(&mut self) {
        if let Some(error) = &mut self.error {
            *error = "the latest attempt failed; an admin can see why".into();
        }
    }
}

/// One outlet's status; clones share it.
#[derive(Clone, Default)]
pub struct Report(Arc<Mutex<DeliveryStatus>>);

impl Report {
    pub(crate) fn status(&self) -> DeliveryStatus {
        self.0.lock().clone()
    }

    /// Only a change is logged, so an outage takes two lines however long it lasts.
    pub(super) fn note(&self, outlet: &str, outcome: Result<(), String>) {
        let status = DeliveryStatus { working: outcome.is_ok(), error: outcome.err() };
        let before = std::mem::replace(&mut *self.0.lock(), status.clone());
        match status.error {
            _ if status == before => {}
            Some(error) => tracing::warn!("cannot deliver to {outlet}: {error}"),
            None => tracing::info!("delivering to {outlet}"),
        }
    }
}

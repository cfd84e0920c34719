//! What the encoder trial found for the formats that a stream has had.

use std::collections::VecDeque;

use crate::{Backend, Rate, RateControl, encoder::Format};

const REMEMBERED_FORMATS: usize = 8;

/// A trial delays the first picture, and by seconds if the element hangs, so none is repeated.
pub(super) struct Trials {
    preferred: Backend,
    results: VecDeque<(Conditions, Backend)>,
}

/// What decides whether an element works. The bitrate counts only through the level.
#[derive(PartialEq)]
struct Conditions {
    format: Format,
    control: RateControl,
    level: u8,
}

impl Trials {
    pub(super) fn new(preferred: Backend) -> Self {
        Self { preferred, results: VecDeque::new() }
    }

    pub(super) fn backend_for(&mut self, stream: &str, format: Format, rate: Rate) -> Backend {
        let conditions =
            Conditions { format, control: rate.control, level: format.level(rate.bitrate_kbps) };
        if let Some((_, backend)) = self.results.iter().find(|(tried, _)| *tried == conditions) {
            return backend.clone();
        }
        let backend = self.preferred.tried_at(format, rate);
        if backend.name() != self.preferred.name() {
            let reason = backend.fallback_reason().unwrap_or("the first choice failed its trial");
            tracing::warn!("stream {stream}: encoding with {} instead: {reason}", backend.name());
        }
        if let Some(concession) = backend.concession() {
            tracing::warn!("stream {stream}: {concession}");
        }
        self.results.truncate(REMEMBERED_FORMATS - 1);
        self.results.push_front((conditions, backend.clone()));
        backend
    }
}

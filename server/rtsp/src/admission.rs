//! The limit on connections. When it is reached, the oldest connection that has not logged in
//! makes room, so that strangers who hold connections open cannot keep viewers out.

use std::{collections::BTreeMap, sync::Arc};

use parking_lot::Mutex;
use tokio::sync::Notify;

use crate::protocol::ending::Cause;

pub(crate) struct Admission {
    capacity: usize,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    next_number: u64,
    strangers: BTreeMap<u64, Arc<Notify>>,
    known: usize,
}

/// A connection's place, given up when dropped.
pub(crate) struct Ticket {
    state: Arc<Mutex<State>>,
    number: u64,
    eviction: Arc<Notify>,
    known: Mutex<bool>,
}

impl Admission {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { capacity, state: Arc::default() }
    }

    pub(crate) fn admit(&self) -> Result<Ticket, Cause> {
        let mut state = self.state.lock();
        if state.known + state.strangers.len() >= self.capacity {
            let oldest = state.strangers.pop_first();
            let (_, eviction) = oldest.ok_or(Cause::NoRoom { limit: self.capacity })?;
            eviction.notify_one();
        }
        let (number, eviction) = (state.next_number, Arc::new(Notify::new()));
        state.next_number += 1;
        state.strangers.insert(number, eviction.clone());
        Ok(Ticket { state: self.state.clone(), number, eviction, known: Mutex::new(false) })
    }
}

impl Ticket {
    pub(crate) fn log_in(&self) {
        let mut state = self.state.lock();
        if state.strangers.remove(&self.number).is_some() {
            state.known += 1;
            *self.known.lock() = true;
        }
    }

    pub(crate) async fn evicted(&self) {
        self.eviction.notified().await;
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut state = self.state.lock();
        state.strangers.remove(&self.number);
        state.known -= usize::from(*self.known.get_mut());
    }
}

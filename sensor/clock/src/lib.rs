//! The camera's one source of time, real or simulated.
//!
//! There are two kinds of time. Steady time ([`Instant`]) only moves forward, and measures every
//! interval. Wall time ([`Timestamp`]) names moments for people, and may be stepped either way.
#![expect(clippy::disallowed_methods, reason = "this is where the real time is read")]

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

pub use jiff::Timestamp;

/// Clones are the same clock. The default is the system's.
#[derive(Clone, Debug, Default)]
pub struct Clock(Option<Simulation>);

/// Moves a simulated [`Clock`], which otherwise stands still until something sleeps on it.
#[derive(Clone, Debug)]
pub struct Simulation(Arc<Mutex<Reading>>);

#[derive(Debug)]
struct Reading {
    steady: Instant,
    wall: Timestamp,
}

impl Clock {
    pub fn system() -> Self {
        Self(None)
    }

    pub fn is_simulated(&self) -> bool {
        self.0.is_some()
    }

    pub fn now(&self) -> Instant {
        self.0.as_ref().map_or_else(Instant::now, |simulation| simulation.reading().steady)
    }

    /// Zero for a moment that is still to come.
    pub fn since(&self, earlier: Instant) -> Duration {
        self.now().saturating_duration_since(earlier)
    }

    /// Zero for a moment that has passed.
    pub fn until(&self, later: Instant) -> Duration {
        later.saturating_duration_since(self.now())
    }

    pub fn wall(&self) -> Timestamp {
        self.0.as_ref().map_or_else(Timestamp::now, |simulation| simulation.reading().wall)
    }

    /// What the wall clock, as it is set now, read at a moment in the past.
    pub fn wall_at(&self, moment: Instant) -> Timestamp {
        self.wall().checked_sub(self.since(moment)).unwrap_or(Timestamp::MIN)
    }

    /// Blocks the thread. Simulated time passes at once instead. A task sleeps on its runtime's
    /// timer, for a time from [`Clock::until`].
    pub fn sleep(&self, time: Duration) {
        match &self.0 {
            Some(simulation) => simulation.advance(time),
            None => std::thread::sleep(time),
        }
    }
}

impl Simulation {
    pub fn starting_at(wall: Timestamp) -> Self {
        Self(Arc::new(Mutex::new(Reading { steady: Instant::now(), wall })))
    }

    pub fn clock(&self) -> Clock {
        Clock(Some(self.clone()))
    }

    pub fn advance(&self, time: Duration) {
        let mut reading = self.reading();
        reading.steady += time;
        reading.wall = reading.wall.checked_add(time).unwrap_or(Timestamp::MAX);
    }

    /// Steps the wall clock alone, as a time service does.
    pub fn set_wall(&self, wall: Timestamp) {
        self.reading().wall = wall;
    }

    /// The standard lock keeps every type that holds a clock `UnwindSafe`.
    fn reading(&self) -> MutexGuard<'_, Reading> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_of_the_wall_clock_renames_the_past_and_changes_no_interval() {
        let simulation = Simulation::starting_at(Timestamp::UNIX_EPOCH);
        let (clock, hour) = (simulation.clock(), Duration::from_hours(1));
        let start = clock.now();
        clock.sleep(hour);
        assert_eq!((clock.since(start), clock.wall_at(start)), (hour, Timestamp::UNIX_EPOCH));
        let noon: Timestamp = "2026-03-01T12:00:00Z".parse().unwrap();
        simulation.set_wall(noon);
        assert_eq!((clock.since(start), clock.wall_at(start)), (hour, noon - hour));
        assert_eq!(clock.until(start + 3 * hour), 2 * hour);
    }
}

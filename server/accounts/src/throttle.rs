//! Slowing down password guessing, address by address.
//!
//! Attempts are spaced out rather than refused, so the owner gets in even from the
//! guesser's address.

use std::{
    collections::{HashMap, HashSet},
    net::{IpAddr, Ipv6Addr},
    time::{Duration, Instant},
};

const FREE_FAILURES: u32 = 5;
const FIRST_SPACING: Duration = Duration::from_millis(125);
const MAX_SPACING: Duration = Duration::from_secs(2);
const MAX_WAIT: Duration = Duration::from_secs(8);
const FORGIVEN_AFTER: Duration = Duration::from_secs(600);
const MAX_ADDRESSES: usize = 4096;

#[derive(Default)]
pub(super) struct Throttle(HashMap<IpAddr, Record>);

struct Record {
    failures: u32,
    last_failure: Instant,
    last_turn: Instant,
    /// Users whose latest attempt from here was right, so that one mistyped account in a
    /// recorder does not slow its others.
    trusted: HashSet<String>,
}

impl Throttle {
    /// How long this attempt must wait. `Err` if too many are waiting already.
    pub(super) fn turn(
        &mut self,
        address: IpAddr,
        user: &str,
        now: Instant,
    ) -> Result<Duration, Duration> {
        let Some(record) = self.0.get_mut(&network_of(address)) else { return Ok(Duration::ZERO) };
        if record.failures < FREE_FAILURES
            || record.trusted.contains(user)
            || record.is_forgiven(now)
        {
            return Ok(Duration::ZERO);
        }
        let doublings = (record.failures - FREE_FAILURES).min(8);
        let turn = record.last_turn.max(now) + (FIRST_SPACING * (1 << doublings)).min(MAX_SPACING);
        if turn - now > MAX_WAIT {
            return Err(turn - now);
        }
        record.last_turn = turn;
        Ok(turn - now)
    }

    pub(super) fn failed(&mut self, address: IpAddr, user: &str, now: Instant) {
        self.0.retain(|_, record| !record.is_forgiven(now));
        if self.0.len() >= MAX_ADDRESSES
            && let Some((&oldest, _)) = self.0.iter().min_by_key(|(_, record)| record.last_failure)
        {
            self.0.remove(&oldest);
        }
        let fresh =
            || Record { failures: 0, last_failure: now, last_turn: now, trusted: HashSet::new() };
        let record = self.0.entry(network_of(address)).or_insert_with(fresh);
        record.failures = record.failures.saturating_add(1);
        record.last_failure = now;
        record.trusted.remove(user);
    }

    pub(super) fn withdraw_failure(&mut self, address: IpAddr) {
        if let Some(record) = self.0.get_mut(&network_of(address)) {
            record.failures = record.failures.saturating_sub(1);
        }
    }

    pub(super) fn succeeded(&mut self, address: IpAddr, user: &str) {
        if let Some(record) = self.0.get_mut(&network_of(address)) {
            record.trusted.insert(user.to_owned());
        }
    }
}

impl Record {
    fn is_forgiven(&self, now: Instant) -> bool {
        now.saturating_duration_since(self.last_failure) >= FORGIVEN_AFTER
    }
}

/// One IPv6 host can use a whole /64.
fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GUESSER: IpAddr = IpAddr::V4(std::net::Ipv4Addr::new(127, 0, 0, 2));

    fn after_failures(count: u32, now: Instant) -> Throttle {
        let mut throttle = Throttle::default();
        (0..count).for_each(|_| throttle.failed(GUESSER, "admin", now));
        throttle
    }

    #[test]
    fn guesses_queue_up_while_other_addresses_pass() {
        let now = Instant::now();
        assert_eq!(after_failures(4, now).turn(GUESSER, "admin", now), Ok(Duration::ZERO));
        let mut throttle = after_failures(50, now);
        let waits: Vec<_> = (0..5).map(|_| throttle.turn(GUESSER, "admin", now)).collect();
        let seconds = Duration::from_secs;
        assert_eq!(
            waits,
            [Ok(seconds(2)), Ok(seconds(4)), Ok(seconds(6)), Ok(seconds(8)), Err(seconds(10))]
        );
        assert_eq!(throttle.turn([127, 0, 0, 3].into(), "admin", now), Ok(Duration::ZERO));
        assert_eq!(throttle.turn(GUESSER, "admin", now + FORGIVEN_AFTER), Ok(Duration::ZERO));
    }

    #[test]
    fn a_right_password_frees_only_its_own_account() {
        let now = Instant::now();
        let mut throttle = after_failures(50, now);
        throttle.succeeded(GUESSER, "viewer");
        assert_eq!(throttle.turn(GUESSER, "viewer", now), Ok(Duration::ZERO));
        assert_eq!(throttle.turn(GUESSER, "admin", now), Ok(MAX_SPACING));
    }
}

//! Digest nonces for HTTP, where no connection ties a challenge to its answer.

use std::{collections::HashSet, time::Duration};

use tapetum_base::random;

const LIFETIME: Duration = Duration::from_secs(300);
const MAX_REMEMBERED: usize = 10_000;

/// A nonce is its time of issue, signed, so handing one out costs no memory.
#[derive(Default)]
pub(super) struct Nonces {
    used_responses: HashSet<String>,
    /// Nonces up to this time are stale, which lets their responses be forgotten.
    forgotten_until: Option<Duration>,
}

impl Nonces {
    /// `now` is any monotonic time.
    pub(super) fn issue(now: Duration) -> String {
        let body = format!("{:016x}{}", now.as_micros(), random::token::<4>());
        format!("{body}{}", signature(&body))
    }

    /// False if the nonce is old or not ours, or the response is a replay.
    pub(super) fn spend(&mut self, nonce: &str, response: &str, now: Duration) -> bool {
        let fresh = time_of_issue(nonce).is_some_and(|issued| {
            now.saturating_sub(issued) < LIFETIME && Some(issued) > self.forgotten_until
        });
        if !fresh || !self.used_responses.insert(response.to_owned()) {
            return false;
        }
        if self.used_responses.len() >= MAX_REMEMBERED {
            self.used_responses.clear();
            self.forgotten_until = Some(now);
        }
        true
    }
}

fn signature(body: &str) -> String {
    random::keyed_hash(&["nonce", body])[..24].to_owned()
}

fn time_of_issue(nonce: &str) -> Option<Duration> {
    let (body, signed) = nonce.split_at_checked(24)?;
    let micros = u64::from_str_radix(body.get(..16)?, 16).ok()?;
    (signed == signature(body)).then_some(Duration::from_micros(micros))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_response_is_good_once_and_only_with_a_fresh_nonce_of_ours() {
        let (mut nonces, start) = (Nonces::default(), Duration::from_secs(1));
        let nonce = Nonces::issue(start);
        assert!(nonces.spend(&nonce, "first", start));
        assert!(!nonces.spend(&nonce, "first", start));
        assert!(nonces.spend(&nonce, "second", start));
        assert!(!nonces.spend(&nonce, "third", start + LIFETIME));
        assert!(!nonces.spend(&nonce.replacen('0', "1", 1), "fourth", start));
    }

    #[test]
    fn forgetting_responses_does_not_allow_their_replay() {
        let (mut nonces, start) = (Nonces::default(), Duration::from_secs(1));
        let nonce = Nonces::issue(start);
        assert!((0..MAX_REMEMBERED).all(|count| nonces.spend(&nonce, &count.to_string(), start)));
        assert!(!nonces.spend(&nonce, "0", start));
        assert!(nonces.spend(&Nonces::issue(start * 2), "new", start * 2));
    }
}

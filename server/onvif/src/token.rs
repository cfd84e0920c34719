//! WS-Security UsernameToken.

use std::collections::{HashSet, VecDeque};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use sha1::{Digest, Sha1};
use subtle::ConstantTimeEq;

use crate::Fault;
use crate::xml::Field;

const SECURITY: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";

/// Five minutes of tokens at fifty requests a second.
const MAX_REMEMBERED_TOKENS: usize = 16_384;

pub(crate) struct UsernameToken<'a> {
    pub(crate) user: &'a str,
    proof: Proof<'a>,
}

enum Proof<'a> {
    Text(&'a str),
    Digest { digest: Vec<u8>, nonce: Vec<u8>, created: &'a str },
}

impl<'a> UsernameToken<'a> {
    pub(crate) fn find(header: Option<Field<'a>>) -> Option<Result<Self, Fault>> {
        let token =
            header?.qualified(SECURITY, "Security")?.qualified(SECURITY, "UsernameToken")?;
        Some(Self::read(token).ok_or_else(|| Fault::not_authorized("the token is incomplete")))
    }

    fn read(token: Field<'a>) -> Option<Self> {
        let password = token.get("Password")?;
        let proof = if password.attribute("Type").is_some_and(|kind| kind.ends_with("Digest")) {
            Proof::Digest {
                digest: STANDARD.decode(password.text()).ok()?,
                nonce: STANDARD.decode(token.text_of("Nonce")?).ok()?,
                created: token.get("Created")?.verbatim(),
            }
        } else {
            Proof::Text(password.verbatim())
        };
        Some(Self { user: token.text_of("Username")?, proof })
    }

    pub(crate) fn proves(&self, password: &str) -> bool {
        match &self.proof {
            Proof::Text(text) => Sha1::digest(text)[..].ct_eq(&Sha1::digest(password)[..]).into(),
            Proof::Digest { digest, nonce, created } => {
                let expected = Sha1::new().chain_update(nonce).chain_update(created);
                expected.chain_update(password).finalize()[..].ct_eq(digest).into()
            }
        }
    }

    /// Refuses a digest that is stale or was used before. A plain password has no age.
    pub(crate) fn check_fresh(
        &self,
        used: &mut UsedTokens,
        now: Timestamp,
        window_s: u32,
    ) -> Result<(), Fault> {
        let Proof::Digest { digest, created, .. } = &self.proof else { return Ok(()) };
        let created = parse_time(created.trim())
            .ok_or_else(|| Fault::not_authorized("the token's Created is not a time"))?;
        let offset_s = created.duration_since(now).as_secs();
        if window_s != 0 && offset_s.unsigned_abs() > u64::from(window_s) {
            return Err(Fault::not_authorized(&format!(
                "the client's clock is {offset_s:+} s from the camera's, and {window_s} s are \
                 allowed; set both clocks or raise onvif.clock_window_s"
            )));
        }
        if !used.insert(digest) {
            return Err(Fault::not_authorized("the token was used before"));
        }
        Ok(())
    }
}

/// An XML Schema `dateTime`. One without a zone is taken as UTC.
pub(crate) fn parse_time(text: &str) -> Option<Timestamp> {
    let without_zone = || TimeZone::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    text.parse().ok().or_else(without_zone)
}

/// The latest accepted digests. Only a caller who knows a password can add to them.
#[derive(Default)]
pub(crate) struct UsedTokens {
    digests: HashSet<Vec<u8>>,
    oldest_first: VecDeque<Vec<u8>>,
}

impl UsedTokens {
    fn insert(&mut self, digest: &[u8]) -> bool {
        if !self.digests.insert(digest.to_vec()) {
            return false;
        }
        self.oldest_first.push_back(digest.to_vec());
        if self.oldest_first.len() > MAX_REMEMBERED_TOKENS
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.digests.remove(&oldest);
        }
        true
    }
}

//! Digest authentication (RFC 7616 and RFC 2069), for HTTP and RTSP alike.

use std::collections::HashMap;

use md5::{Digest, Md5};
use sha2::Sha256;
use subtle::ConstantTimeEq;

pub(crate) const REALM: &str = "Tapetum";
const MAX_HEADER_BYTES: usize = 4096;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Algorithm {
    Md5,
    Sha256,
}

impl Algorithm {
    fn hash(self, parts: &[&str]) -> String {
        let text = parts.join(":");
        match self {
            Self::Md5 => hex::encode(Md5::digest(text)),
            Self::Sha256 => hex::encode(Sha256::digest(text)),
        }
    }
}

/// A `WWW-Authenticate` value. live555 reads it by position: realm, nonce, then stale.
pub fn challenge(nonce: &str, stale: bool, algorithm: Algorithm) -> String {
    let stale = if stale { ", stale=true" } else { "" };
    let algorithm = if algorithm == Algorithm::Md5 { "MD5" } else { "SHA-256" };
    format!(
        "Digest realm=\"{REALM}\", nonce=\"{nonce}\"{stale}, algorithm={algorithm}, qop=\"auth\""
    )
}

/// A client's answer. The caller checks that `nonce` is its own and `uri` the one requested.
#[derive(Debug)]
pub struct Credentials {
    pub username: String,
    pub nonce: String,
    pub uri: String,
    pub response: String,
    algorithm: Algorithm,
    /// The counter and client nonce, which clients of the older scheme leave out.
    counted: Option<(String, String)>,
}

impl Credentials {
    /// Reads a whole `Authorization` value.
    pub fn parse(header: &str) -> Option<Self> {
        let (scheme, rest) = header.trim_start().split_once(' ')?;
        if !scheme.eq_ignore_ascii_case("Digest") || header.len() > MAX_HEADER_BYTES {
            return None;
        }
        let mut fields = parameters(rest)?;
        let mut take = |name| fields.remove(name);
        let algorithm = match take("algorithm").map(|name| name.to_ascii_uppercase()).as_deref() {
            None | Some("MD5") => Algorithm::Md5,
            Some("SHA-256") => Algorithm::Sha256,
            Some(_) => return None,
        };
        let counted = match take("qop").as_deref() {
            None | Some("") => None,
            Some("auth") => Some((take("nc")?, take("cnonce")?)),
            Some(_) => return None,
        };
        Some(Self {
            username: take("username")?,
            nonce: take("nonce")?,
            uri: take("uri")?,
            response: take("response")?.to_ascii_lowercase(),
            algorithm,
            counted,
        })
    }

    pub fn proves(&self, method: &str, password: &str) -> bool {
        self.expected(REALM, method, password).as_bytes().ct_eq(self.response.as_bytes()).into()
    }

    fn expected(&self, realm: &str, method: &str, password: &str) -> String {
        let secret = self.algorithm.hash(&[&self.username, realm, password]);
        let request = self.algorithm.hash(&[method, &self.uri]);
        match &self.counted {
            Some((count, cnonce)) => {
                self.algorithm.hash(&[&secret, &self.nonce, count, cnonce, "auth", &request])
            }
            None => self.algorithm.hash(&[&secret, &self.nonce, &request]),
        }
    }
}

fn parameters(mut rest: &str) -> Option<HashMap<String, String>> {
    let mut fields = HashMap::new();
    loop {
        rest = rest.trim_start_matches([',', ' ', '\t']);
        if rest.is_empty() {
            return Some(fields);
        }
        let (name, after) = rest.split_once('=')?;
        let value;
        (value, rest) = match after.trim_start().strip_prefix('"') {
            Some(quoted) => unquote(quoted)?,
            None => {
                let (token, rest) = after.split_once(',').unwrap_or((after, ""));
                (token.trim().to_owned(), rest)
            }
        };
        fields.insert(name.trim().to_ascii_lowercase(), value);
    }
}

/// The text up to the closing quote, and what follows it.
fn unquote(text: &str) -> Option<(String, &str)> {
    let (mut value, mut characters) = (String::new(), text.chars());
    loop {
        match characters.next()? {
            '"' => return Some((value, characters.as_str())),
            '\\' => value.push(characters.next()?),
            character => value.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn the_examples_of_rfc_7616_verify() {
        for (algorithm, response) in [
            ("MD5", "8ca523f5e9506fed4657c9700eebdbec"),
            ("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
        ] {
            let credentials = Credentials::parse(&format!(
                r#"Digest username="Mufasa", uri="/dir/index.html", algorithm={algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", nc=00000001, cnonce="f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", qop=auth, response="{response}""#
            ))
            .unwrap();
            assert_eq!(
                credentials.expected("http-auth@example.org", "GET", "Circle of Life"),
                response
            );
        }
    }

    #[test]
    fn quoted_values_may_hold_commas_and_quotes() {
        let header = r#"digest USERNAME="a\"b",nonce="n",uri="/x?a=1,2",response="AB""#;
        let credentials = Credentials::parse(header).unwrap();
        assert_eq!((&*credentials.username, &*credentials.uri), ("a\"b", "/x?a=1,2"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn noise_never_logs_in(tail in r#"(username|nonce|uri|response|qop|auth|[=", \\é])*"#) {
            let credentials = Credentials::parse(&format!("Digest {tail}"));
            prop_assert!(!credentials.is_some_and(|credentials| credentials.proves("GET", "password")));
        }
    }
}

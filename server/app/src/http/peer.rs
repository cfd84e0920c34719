//! The two ends of a request, as its client sees them.

use std::net::{IpAddr, SocketAddr};

use axum::http::{HeaderMap, uri::Authority};

const MAX_PREFIX_BYTES: usize = 256;

/// Every request carries one as an extension.
#[derive(Clone, Debug)]
pub(crate) struct Peer {
    pub(crate) remote: SocketAddr,
    pub(crate) local: SocketAddr,
    pub(crate) tls: bool,
    /// The path that a reverse proxy serves us under, such as `/cam`; usually empty.
    pub(crate) prefix: String,
    forwarded_host: Option<Authority>,
}

impl Peer {
    pub(crate) fn new(remote: SocketAddr, local: SocketAddr, tls: bool) -> Self {
        Self { remote, local, tls, prefix: String::new(), forwarded_host: None }
    }

    /// Believes the `X-Forwarded-` headers if the connection is from loopback or from `proxies`.
    pub(crate) fn behind(mut self, proxies: &[IpAddr], headers: &HeaderMap) -> Self {
        let is_proxy = |address: IpAddr| address.is_loopback() || proxies.contains(&address);
        if !is_proxy(self.remote.ip()) {
            return self;
        }
        // Each proxy appends its client. What stands before a stranger is the stranger's word.
        for hop in items(headers, "x-forwarded-for").rev() {
            let with_port = || hop.parse().map(|address: SocketAddr| address.ip());
            match hop.parse::<IpAddr>().or_else(|_| with_port()) {
                Ok(client) if is_proxy(self.remote.ip()) => {
                    self.remote.set_ip(client.to_canonical())
                }
                _ => break,
            }
        }
        let last = |name| items(headers, name).next_back();
        if let Some(scheme) = last("x-forwarded-proto") {
            self.tls = scheme.eq_ignore_ascii_case("https");
        }
        self.forwarded_host = last("x-forwarded-host").and_then(plain_authority);
        self.prefix = last("x-forwarded-prefix").and_then(plain_prefix).unwrap_or_default().into();
        self
    }

    /// The host and port by which the client reached us, safe to put in a URL.
    pub(crate) fn authority(&self, headers: &HeaderMap) -> Authority {
        let named = || plain_authority(headers.get("host")?.to_str().ok()?);
        self.forwarded_host.clone().or_else(named).unwrap_or_else(|| {
            let without_scope = SocketAddr::new(self.local.ip(), self.local.port());
            without_scope.to_string().parse().expect("a socket address is an authority")
        })
    }
}

fn items<'a>(
    headers: &'a HeaderMap,
    name: &str,
) -> impl DoubleEndedIterator<Item = &'a str> + use<'a> {
    let lines = headers.get_all(name).into_iter().map(|line| line.to_str().unwrap_or_default());
    lines.flat_map(|line| line.split(',')).map(str::trim)
}

fn is_made_of(text: &str, marks: &str) -> bool {
    text.chars().all(|character| character.is_ascii_alphanumeric() || marks.contains(character))
}

fn plain_authority(text: &str) -> Option<Authority> {
    text.parse().ok().filter(|_| is_made_of(text, ".-_:[]"))
}

/// Two slashes in a row would name another host.
fn plain_prefix(text: &str) -> Option<&str> {
    let is_plain = text.starts_with('/') && !text.contains("//") && is_made_of(text, "/.-_~%");
    (is_plain && text.len() <= MAX_PREFIX_BYTES).then(|| text.trim_end_matches('/'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seen(from: &str, headers: &[(&'static str, &str)]) -> Peer {
        let headers =
            headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        let remote = SocketAddr::new(from.parse().unwrap(), 1);
        Peer::new(remote, remote, false).behind(&["192.0.2.1".parse().unwrap()], &headers.collect())
    }

    #[test]
    fn only_proxies_are_believed_about_the_client() {
        for (from, forwarded, client) in [
            ("127.0.0.1", "198.51.100.7", "198.51.100.7"),
            ("192.0.2.1", "203.0.113.9, 198.51.100.7", "198.51.100.7"),
            ("::1", "198.51.100.7:4000, 192.0.2.1", "198.51.100.7"),
            ("127.0.0.1", "198.51.100.7, unknown", "127.0.0.1"),
            ("198.51.100.7", "127.0.0.1", "198.51.100.7"),
        ] {
            let peer = seen(from, &[("x-forwarded-for", forwarded)]);
            assert_eq!(peer.remote.ip().to_string(), client, "{from} for {forwarded}");
        }
        assert!(!seen("198.51.100.7", &[("x-forwarded-proto", "https")]).tls);
    }

    #[test]
    fn a_prefix_is_a_plain_path_or_nothing() {
        for (given, prefix) in
            [("/cam/", "/cam"), ("/", ""), ("//other", ""), ("/a; Domain=b", ""), ("cam", "")]
        {
            assert_eq!(seen("127.0.0.1", &[("x-forwarded-prefix", given)]).prefix, prefix);
        }
    }
}

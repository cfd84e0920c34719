//! What a request's address refers to.

use std::fmt;

use crate::Link;

/// It is shown as the name after the presentation's address, such as `track1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TrackNumber(u8);

impl TrackNumber {
    pub(crate) const VIDEO: Self = Self(1);
    pub(crate) const METADATA: Self = Self(2);

    pub(crate) fn others() -> impl Iterator<Item = Self> {
        (3..=u8::MAX).map(Self)
    }

    /// Counted from zero.
    pub(super) fn index(self) -> usize {
        usize::from(self.0) - 1
    }

    fn parse(name: &str) -> Option<Self> {
        let digits = name.strip_prefix("track").filter(|digits| !digits.starts_with(['0', '+']))?;
        digits.parse().ok().map(Self)
    }
}

impl fmt::Display for TrackNumber {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "track{}", self.0)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Target<'a> {
    /// Host and port as the client wrote them, if they are fit to be repeated.
    authority: Option<&'a str>,
    secure_scheme: bool,
    pub presentation: String,
    pub track: Option<TrackNumber>,
}

impl<'a> Target<'a> {
    /// FFmpeg appends the track name after any query and GStreamer before it (gortsplib,
    /// server_session.go); both are found.
    pub(crate) fn parse(uri: &'a str) -> Self {
        let (address, query) = uri.split_once('?').unwrap_or((uri, ""));
        let (authority, path) = match address.split_once("://") {
            Some((_, rest)) => rest.split_once('/').unwrap_or((rest, "")),
            None => ("", address),
        };
        let (path, track_in_path) = split_track(path);
        let is_host = |c: char| c.is_ascii_alphanumeric() || "-._:[]%".contains(c);
        Self {
            authority: authority
                .rsplit('@')
                .next()
                .filter(|a| !a.is_empty() && a.chars().all(is_host)),
            secure_scheme: uri.starts_with("rtsps:"),
            presentation: path.trim_matches('/').replace("%2B", "+").replace("%2b", "+"),
            track: track_in_path.or(split_track(query).1),
        }
    }

    /// The presentation's absolute address, with a final slash and no query.
    pub(crate) fn base(&self, link: Link) -> String {
        let scheme = if self.secure_scheme { "rtsps" } else { "rtsp" };
        let authority = self.authority.map_or_else(|| link.local.to_string(), str::to_owned);
        format!("{scheme}://{authority}/{}/", self.presentation)
    }
}

fn split_track(text: &str) -> (&str, Option<TrackNumber>) {
    let (rest, last) = text.trim_end_matches('/').rsplit_once('/').unwrap_or_default();
    match TrackNumber::parse(last) {
        Some(track) => (rest, Some(track)),
        None => (text, None),
    }
}

//! What a request's address refers to.

use crate::Link;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Track {
    Video,
    Metadata,
}

impl Track {
    pub(crate) const ALL: [Self; 2] = [Self::Video, Self::Metadata];

    /// The name after the presentation's address.
    pub(crate) fn control(self) -> &'static str {
        match self {
            Self::Video => "track1",
            Self::Metadata => "track2",
        }
    }

    pub(crate) fn payload_type(self) -> u8 {
        match self {
            Self::Video => 96,
            Self::Metadata => 107,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Target<'a> {
    /// Host and port as the client wrote them, if they are fit to be repeated.
    authority: Option<&'a str>,
    secure_scheme: bool,
    pub presentation: String,
    pub track: Option<Track>,
}

impl<'a> Target<'a> {
    /// FFmpeg appends the track name after any query and GStreamer before it; both are found.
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

fn split_track(text: &str) -> (&str, Option<Track>) {
    let (rest, last) = text.trim_end_matches('/').rsplit_once('/').unwrap_or_default();
    match Track::ALL.into_iter().find(|track| track.control() == last) {
        Some(track) => (rest, Some(track)),
        None => (text, None),
    }
}

//! Requests in, replies out. The parser is our own because it must keep the address exactly as
//! sent, take HTTP tunnel requests, and forgive what real clients get wrong.

use std::fmt::{Display, Write};

const MAX_HEAD_BYTES: usize = 8192;
const MAX_BODY_BYTES: usize = 8192;
const MAX_HEADERS: usize = 64;
/// Enough to recognise a faulty line, and too little to give away a password in it.
const QUOTED_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Status(u16, &'static str);

impl Status {
    pub(crate) const OK: Self = Self(200, "OK");
    pub(crate) const BAD_REQUEST: Self = Self(400, "Bad Request");
    pub(crate) const UNAUTHORIZED: Self = Self(401, "Unauthorized");
    pub(crate) const FORBIDDEN: Self = Self(403, "Forbidden");
    pub(crate) const NOT_FOUND: Self = Self(404, "Not Found");
    pub(crate) const REQUEST_TIMEOUT: Self = Self(408, "Request Timeout");
    pub(crate) const TOO_LARGE: Self = Self(413, "Request Entity Too Large");
    pub(crate) const UNKNOWN_PARAMETER: Self = Self(451, "Parameter Not Understood");
    pub(crate) const TOO_MANY_VIEWERS: Self = Self(453, "Not Enough Bandwidth");
    pub(crate) const SESSION_NOT_FOUND: Self = Self(454, "Session Not Found");
    pub(crate) const WRONG_STATE: Self = Self(455, "Method Not Valid in This State");
    pub(crate) const UNSUPPORTED_TRANSPORT: Self = Self(461, "Unsupported Transport");
    pub(crate) const NOT_IMPLEMENTED: Self = Self(501, "Not Implemented");
    pub(crate) const UNAVAILABLE: Self = Self(503, "Service Unavailable");
    pub(crate) const UNSUPPORTED_VERSION: Self = Self(505, "RTSP Version Not Supported");
    pub(crate) const UNSUPPORTED_OPTION: Self = Self(551, "Option Not Supported");

    /// A reply that explains itself in its body.
    pub(crate) fn because(self, reason: impl Display) -> Reply {
        Reply::new(self).body("text/plain", format!("{reason}\r\n"))
    }
}

#[derive(Debug)]
pub(crate) struct Reply {
    status: Status,
    headers: String,
    body: String,
}

impl Reply {
    pub(crate) fn new(status: Status) -> Self {
        Self { status, headers: String::new(), body: String::new() }
    }

    pub(crate) fn header(mut self, name: &str, value: impl Display) -> Self {
        let value = value.to_string().replace(char::is_control, "");
        // Writing to a string cannot fail.
        let _ = write!(self.headers, "{name}: {}\r\n", value.trim());
        self
    }

    pub(crate) fn body(self, content_type: &str, body: String) -> Self {
        let reply = self.header("Content-Type", content_type).header("Content-Length", body.len());
        Self { body, ..reply }
    }

    pub(crate) fn encode(&self, sequence: Option<&str>) -> String {
        let Self { status: Status(code, reason), headers, body } = self;
        let sequence = sequence.map(|number| format!("CSeq: {number}\r\n")).unwrap_or_default();
        format!("RTSP/1.0 {code} {reason}\r\n{sequence}Server: Tapetum\r\n{headers}\r\n{body}")
    }
}

#[derive(Debug)]
pub(crate) struct Request {
    pub method: String,
    pub uri: String,
    pub version: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl Request {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.as_str())
    }

    /// `CSeq` as written, if it is a number.
    pub(crate) fn sequence(&self) -> Option<&str> {
        self.header("CSeq").filter(|number| number.parse::<i64>().is_ok())
    }

    pub(crate) fn session_id(&self) -> Option<&str> {
        self.header("Session")?.split(';').next().map(str::trim).filter(|id| !id.is_empty())
    }

    pub(crate) fn is_http(&self) -> bool {
        self.version.starts_with("HTTP/")
    }
}

/// Input after which the stream cannot be followed any further.
#[derive(Debug, thiserror::Error)]
pub(crate) enum InputFault {
    #[error("a line that begins \"{}\" is not RTSP", .0.escape_ascii())]
    NotRtsp(Vec<u8>),
    #[error("headers exceed {MAX_HEAD_BYTES} bytes")]
    HeadTooLong,
    #[error("{0} headers are more than {MAX_HEADERS}")]
    TooManyHeaders(usize),
    #[error("a body of {0} bytes exceeds {MAX_BODY_BYTES}")]
    BodyTooLong(usize),
    #[error("Content-Length \"{}\" is not a number", .0.escape_ascii())]
    LengthNotANumber(Vec<u8>),
}

impl InputFault {
    pub(crate) fn reply(&self) -> Reply {
        let (malformed, too_large) = (Status::BAD_REQUEST, Status::TOO_LARGE);
        match self {
            Self::NotRtsp(_) => malformed.because("this is not an RTSP request"),
            Self::HeadTooLong => too_large.because(self),
            Self::TooManyHeaders(_) => {
                too_large.because(format!("more than {MAX_HEADERS} headers"))
            }
            Self::BodyTooLong(_) => {
                too_large.because(format!("body exceeds {MAX_BODY_BYTES} bytes"))
            }
            Self::LengthNotANumber(_) => malformed.because("Content-Length is not a number"),
        }
    }
}

fn start_of(text: impl AsRef<[u8]>) -> Vec<u8> {
    text.as_ref().iter().copied().take(QUOTED_BYTES).collect()
}

#[derive(Debug)]
pub(crate) enum Incoming {
    Request(Request),
    /// Interleaved RTCP (RFC 2326 section 10.12) or a blank line. These only show that the client
    /// is alive.
    Noise,
}

/// Reads one message and gives its length, or nothing if more bytes are needed.
pub(crate) fn parse(bytes: &[u8]) -> Result<Option<(Incoming, usize)>, InputFault> {
    match *bytes {
        [b'\r' | b'\n', ..] => Ok(Some((Incoming::Noise, 1))),
        [b'$', _, high, low, ref data @ ..] => {
            let length = usize::from(u16::from_be_bytes([high, low]));
            Ok((data.len() >= length).then_some((Incoming::Noise, 4 + length)))
        }
        [] | [b'$', ..] => Ok(None),
        _ => {
            let Some((mut request, head_bytes)) = parse_head(bytes)? else { return Ok(None) };
            let end = head_bytes + body_bytes(&request)?;
            Ok(bytes.get(head_bytes..end).map(|body| {
                request.body = body.to_vec();
                (Incoming::Request(request), end)
            }))
        }
    }
}

/// Reads a request line and headers, which may end in bare line feeds (RFC 2326 section 4).
pub(crate) fn parse_head(bytes: &[u8]) -> Result<Option<(Request, usize)>, InputFault> {
    if bytes.first().is_some_and(|first| !first.is_ascii_alphabetic()) {
        return Err(InputFault::NotRtsp(start_of(bytes)));
    }
    let Some(length) = head_length(&bytes[..bytes.len().min(MAX_HEAD_BYTES)]) else {
        return match bytes.len() {
            ..MAX_HEAD_BYTES => Ok(None),
            _ => Err(InputFault::HeadTooLong),
        };
    };
    let text = String::from_utf8_lossy(&bytes[..length]);
    let mut lines = text.lines().take_while(|line| !line.is_empty());
    let first_line = lines.next().unwrap_or_default();
    let words: Vec<_> = first_line.split_ascii_whitespace().collect();
    let [method, uri, version] = words[..] else {
        return Err(InputFault::NotRtsp(start_of(first_line)));
    };
    let mut headers: Vec<(String, String)> = Vec::new();
    for line in lines {
        match (headers.last_mut(), line.split_once(':')) {
            (Some((_, value)), _) if line.starts_with([' ', '\t']) => value.push_str(line),
            (_, Some((name, value))) => headers.push((name.trim().into(), value.trim().into())),
            (_, None) => return Err(InputFault::NotRtsp(start_of(line))),
        }
    }
    if headers.len() > MAX_HEADERS {
        return Err(InputFault::TooManyHeaders(headers.len()));
    }
    let (method, uri, version) = (method.into(), uri.into(), version.into());
    Ok(Some((Request { method, uri, version, headers, body: Vec::new() }, length)))
}

fn head_length(bytes: &[u8]) -> Option<usize> {
    let mut length = 0;
    bytes.split_inclusive(|&byte| byte == b'\n').find_map(|line| {
        length += line.len();
        matches!(line, b"\r\n" | b"\n").then_some(length)
    })
}

fn body_bytes(request: &Request) -> Result<usize, InputFault> {
    // The length of a tunnel's POST is made up: FFmpeg says 32767 (libavformat/rtsp.c).
    let Some(text) = request.header("Content-Length").filter(|_| !request.is_http()) else {
        return Ok(0);
    };
    match text.parse() {
        Ok(length @ ..=MAX_BODY_BYTES) => Ok(length),
        Ok(length) => Err(InputFault::BodyTooLong(length)),
        Err(_) => Err(InputFault::LengthNotANumber(start_of(text))),
    }
}

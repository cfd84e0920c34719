//! SOAP 1.2 faults with ONVIF's subcodes.
//!
//! Home Assistant takes any reason that contains "auth" for a wrong password, so only login
//! faults use that word, and no reason repeats a name that the client chose.

/// Why a request failed, as the client is told.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Fault {
    pub(crate) code: &'static str,
    pub(crate) subcodes: Vec<&'static str>,
    pub(crate) reason: String,
}

impl Fault {
    /// The camera cannot take the requested settings.
    pub fn refused(reason: impl Into<String>) -> Self {
        Self::invalid("ter:ConfigModify", reason)
    }

    /// The request was sound, but the camera could not carry it out.
    pub fn failed(reason: impl Into<String>) -> Self {
        Self::new("s:Receiver", &["ter:Action"], reason)
    }

    fn new(code: &'static str, subcodes: &[&'static str], reason: impl Into<String>) -> Self {
        Self { code, subcodes: subcodes.to_vec(), reason: reason.into() }
    }

    pub(crate) fn sender(subcodes: &[&'static str], reason: impl Into<String>) -> Self {
        Self::new("s:Sender", subcodes, reason)
    }

    /// The request could not be read.
    pub fn malformed(reason: impl Into<String>) -> Self {
        Self::sender(&["ter:WellFormed"], reason)
    }

    pub(crate) fn wrong_soap_version() -> Self {
        Self::new("s:VersionMismatch", &[], "the request is not a SOAP 1.2 envelope")
    }

    pub(crate) fn bad_argument(reason: impl Into<String>) -> Self {
        Self::sender(&["ter:InvalidArgs"], reason)
    }

    pub(crate) fn invalid(subcode: &'static str, reason: impl Into<String>) -> Self {
        Self::sender(&["ter:InvalidArgVal", subcode], reason)
    }

    /// Something is full or in the wrong state.
    pub(crate) fn impossible(subcode: &'static str, reason: impl Into<String>) -> Self {
        Self::new("s:Receiver", &["ter:Action", subcode], reason)
    }

    /// The login was refused.
    pub fn not_authorized(reason: &str) -> Self {
        Self::sender(&["ter:NotAuthorized"], format!("Sender not authorized: {reason}"))
    }

    /// Home Assistant carries on after this fault only if it reads "not implemented".
    pub(crate) fn not_implemented(what: &str) -> Self {
        Self::new("s:Receiver", &["ter:ActionNotSupported"], format!("{what} is not implemented"))
    }

    pub(crate) fn because(mut self, subcode: &'static str) -> Self {
        self.subcodes.push(subcode);
        self
    }

    /// SOAP 1.2 part 2, table 20.
    pub(crate) fn http_status(&self) -> u16 {
        if self.code == "s:Sender" { 400 } else { 500 }
    }
}

//! `[security]`.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SecurityConfig {
    /// Serve nothing but `/healthz` without TLS.
    pub(crate) refuse_plain_text: bool,
}

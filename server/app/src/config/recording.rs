//! `[recording]`: where recordings are kept.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RecordingConfig {
    /// It is never created, so that a disk that is not mounted cannot fill the one beneath.
    pub(crate) directory: Option<PathBuf>,
}

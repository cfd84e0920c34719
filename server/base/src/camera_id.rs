//! What tells this camera from every other, across restarts.

use serde::{Deserialize, Serialize};

use crate::{random, state::StateDir};

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct CameraId {
    pub uuid: String,
}

impl CameraId {
    /// Enough to tell the cameras of one site apart.
    pub fn short_id(&self) -> &str {
        self.uuid.get(..8).unwrap_or(&self.uuid)
    }

    pub fn load(state: &StateDir) -> anyhow::Result<Self> {
        let file = state.file::<Self>("identity.json", 1);
        if let Some(identity) = file.load()? {
            return Ok(identity);
        }
        let identity = Self { uuid: random_uuid() };
        if let Err(error) = file.save(&identity) {
            tracing::error!("{error}; recorders will see a new camera after a restart");
        }
        Ok(identity)
    }
}

/// RFC 9562, version 4.
fn random_uuid() -> String {
    let mut bytes = random::bytes::<16>();
    bytes[6] = bytes[6] & 0x0F | 0x40;
    bytes[8] = bytes[8] & 0x3F | 0x80;
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex::encode(&bytes[group])).join("-")
}

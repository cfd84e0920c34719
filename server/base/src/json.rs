//! Values as JSON.

use serde::Serialize;
use serde_json::Value;

/// Through text, so that the `f32` 0.1 does not become 0.10000000149.
pub fn of(value: &impl Serialize) -> Value {
    serde_json::to_vec(value).and_then(|text| serde_json::from_slice(&text)).unwrap_or_default()
}

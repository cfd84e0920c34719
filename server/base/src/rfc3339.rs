//! Times in JSON and in queries, for `#[serde(with = "rfc3339")]`.

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serializer, de::Error};

/// To the millisecond, in UTC.
pub fn format(time: Timestamp) -> String {
    format!("{time:.3}")
}

pub fn serialize<S: Serializer>(time: &Timestamp, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&format(*time))
}

pub fn deserialize<'de, D: Deserializer<'de>>(text: D) -> Result<Timestamp, D::Error> {
    // In a query, the plus sign of an offset that was not escaped arrives as a space.
    let text = String::deserialize(text)?;
    text.parse()
        .or_else(|_| text.replace(' ', "+").parse())
        .map_err(|_| D::Error::custom("write the time with its offset, as in 2026-03-01T08:00:00Z"))
}

/// For `#[serde(default, deserialize_with)]`.
pub fn optional<'de, D: Deserializer<'de>>(text: D) -> Result<Option<Timestamp>, D::Error> {
    deserialize(text).map(Some)
}

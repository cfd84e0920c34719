//! The pieces that a patch of the settings is made of.

use serde_json::Value;

/// Keys of the object at a path, to be written together or not at all.
pub(super) type Group = (String, Value);

pub(super) fn group(path: &str, keys: Value) -> Group {
    (path.to_owned(), keys)
}

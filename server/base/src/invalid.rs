//! A value that was refused, and why.

use std::fmt;

use serde::Serialize;
use serde_json::Value;

use crate::json;

const MAX_ECHOED_CHARACTERS: usize = 200;

/// A refused value: which field, what it was, and the rule that it broke.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct Invalid {
    pub field: String,
    pub value: Option<Value>,
    pub limit: String,
}

impl Invalid {
    /// `field` is the whole path. `limit` continues the sentence: "must be from 1 to 30".
    pub fn new(field: &str, value: &impl Serialize, limit: impl Into<String>) -> Self {
        let value =
            Some(json::of(value)).filter(|value| value.to_string().len() <= MAX_ECHOED_CHARACTERS);
        Self { value, ..Self::without_value(field, limit) }
    }

    pub fn without_value(field: &str, limit: impl Into<String>) -> Self {
        let cut = |text: &str, length| text.chars().take(length).collect();
        Self {
            field: cut(field, MAX_ECHOED_CHARACTERS),
            value: None,
            limit: cut(&limit.into(), 1000),
        }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "{} = {value}: {}", self.field, self.limit),
            None => write!(f, "{}: {}", self.field, self.limit),
        }
    }
}

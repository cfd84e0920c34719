//! Where frames come from.

/// What the source can do, as far as settings are concerned.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Abilities {}

use crate::{Board, Extras, Model, Overrides, Setup};

/// Everything that is asked for, but the mode.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub model: Model,
    pub board: &'a Board,
    pub overrides: Overrides,
    pub setup: &'a Setup,
    pub extras: Extras,
}

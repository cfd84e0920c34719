//! What the pictures of the built-in scene mean. The `canal` example, which draws them, shares it.

/// The boat's cut-out begins in this row of the backdrop.
pub(crate) const BOAT_TOP: usize = 720;
/// Left of this column the arcade hides the boat.
pub(crate) const ARCADE_EDGE: usize = 290;

/// Eight bits hold ten stops: even steps of ratio above this light, and of difference below it.
const TOE: f32 = 0.01;
const BRIGHTEST: f32 = 10.0;

pub(crate) fn light_of_code(code: u8) -> f32 {
    TOE * ((1.0 + BRIGHTEST / TOE).powf(f32::from(code) / 255.0) - 1.0)
}

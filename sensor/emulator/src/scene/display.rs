//! From the codes of a photograph or a clip to light.

/// The sRGB curve undone, to within a percent of white, in a form that vectorises.
#[inline(always)]
pub(super) fn linear_of_display(value: f32) -> f32 {
    value * (0.0528 + value * (0.4153 + value * (0.8134 - 0.2895 * value)))
}

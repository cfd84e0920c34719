/// The share of the way to its target that a value with this time constant goes in `elapsed_s`.
pub(crate) fn share(elapsed_s: f32, time_constant_s: f32) -> f32 {
    1.0 - (-elapsed_s / time_constant_s).exp()
}

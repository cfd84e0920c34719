//! The scales of the numbers that the kernels work on.

/// The root of the sensor's full scale.
pub(crate) const ROOT_WHITE: u16 = 8191;
/// The root of the picture's white, after gain.
pub(crate) const DISPLAY_WHITE: u16 = 1023;
/// The same white squared, as the colour matrix gives it.
pub(crate) const LINEAR_WHITE: u16 = 8176;

/// A number in fixed point, saturating. Negative ones are in two's complement.
pub(crate) fn fixed(value: f32, fraction_bits: u32) -> u16 {
    (value * (1 << fraction_bits) as f32).round() as i16 as u16
}

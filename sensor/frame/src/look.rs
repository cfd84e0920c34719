//! What control asks of the ISP.

/// How to develop a frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Look {
    /// Multiplies linear levels so that the metered subject lands near middle grey (0.18).
    /// In HDR it is well above 1, and tone mapping compresses what it lifts past white.
    pub gain: f32,
    /// Red, green and blue gains.
    pub white_balance: [f32; 3],
    /// From white-balanced sensor RGB to linear BT.709; each row sums to 1.
    pub colour_matrix: [[f32; 3]; 3],
    /// The sensor's total gain on this frame, which denoise follows.
    pub sensor_gain: f32,
    pub monochrome: bool,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            gain: 1.0,
            white_balance: [1.0; 3],
            colour_matrix: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
            sensor_gain: 1.0,
            monochrome: false,
        }
    }
}

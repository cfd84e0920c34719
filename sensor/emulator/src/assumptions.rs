//! Behaviour on which the sources are silent or disagree, so that tests can try each reading.

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assumptions {
    /// How much of the vertical blanking before a frame has passed when the chip counts that
    /// frame and latches the registers for the one after it. From 0 to 1.
    pub latch_share: f32,
    /// The AR0130's gain shows a frame sooner than its time, as its datasheet can be read.
    /// Two vendors' drivers give both the same delay.
    pub quick_gain: bool,
    /// A mirrored readout starts on the window's last column instead of one past it.
    pub mirror_shifts_mosaic: bool,
    /// A flipped readout starts on the window's last row, as the AR0141's datasheet has it in
    /// one place.
    pub flip_shifts_mosaic: bool,
}

impl Default for Assumptions {
    fn default() -> Self {
        Self {
            latch_share: 1.0,
            quick_gain: false,
            mirror_shifts_mosaic: false,
            flip_shifts_mosaic: false,
        }
    }
}

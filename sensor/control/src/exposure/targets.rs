//! The levels that both metering and exposure aim for.

pub(super) const MIDDLE_GREY: f32 = 0.18;
/// The least, usual and greatest level of the subject in T1, as shares of T1's saturation.
pub(super) const SUBJECT_IN_T1: [f32; 3] = [0.08, 0.2, 0.6];

use tapetum_frame::FormatError;

/// A frame that cannot be developed.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum IspError {
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("the frame's {bytes} bytes are too few for {format}; check the raw format")]
    ShortFrame { bytes: usize, format: String },
    #[error("black level {level} is not usable: give one from 0 to {limit}, in the frame's codes")]
    BlackLevel { level: f32, limit: f32 },
    #[error("the companding curve is not usable: its codes and its linear values must both ascend")]
    Companding,
}

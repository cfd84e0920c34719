#[derive(Debug, PartialEq, thiserror::Error)]
pub enum CalibrationError {
    #[error("the frame is shorter than its format; check --raw-format")]
    ShortFrame,
    #[error("a monochrome sensor has no colour to calibrate")]
    Monochrome,
    #[error(
        "corners are eight numbers with commas: x and y of the centres of patches 1, 6, 24 and 19"
    )]
    CornersUnreadable,
    #[error(
        "the corners must lie inside the frame, and the patches must be at least 8 pixels apart"
    )]
    CornersUnusable,
    #[error("no chart was found; give its corners as FILE:X1,Y1,X6,Y6,X24,Y24,X19,Y19")]
    NoChart,
    #[error(
        "the patches do not look like a colour chart; check the Bayer order, the black level, \
         and that the corners are dark skin, bluish green, black and white, in that order"
    )]
    NotAChart,
    #[error("the grey patches are clipped or black; take the frame again at another exposure")]
    GreysUnusable,
    #[error("a temperature of {0} K is outside 1500 to 20000")]
    Temperature(f32),
    #[error("the flat frame is clipped or too dark; expose it to about half of full scale")]
    FlatExposure,
    #[error("the flat frame is not even; aim at a plain white surface or through a diffuser")]
    FlatUneven,
    #[error("there is no chart to make a tuning from")]
    NoLights,
}

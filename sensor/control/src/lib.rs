//! Exposure, white balance, flicker and day/night decisions.

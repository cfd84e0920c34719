//! Presets as users have them.

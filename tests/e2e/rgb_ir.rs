//! The RGB-IR part, by day and by night.

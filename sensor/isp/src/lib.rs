//! Raw frames to I420 pictures and statistics.

//! Encoders, stream fan-out, MP4, overlay, masks and motion.

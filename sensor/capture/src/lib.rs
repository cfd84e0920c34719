//! V4L2, the media controller, i2c-dev, GPIO and raw files.

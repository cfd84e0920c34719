//! The aarch64 binary under a real receiver driver.

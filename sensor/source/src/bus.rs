//! An I2C bus that the camera thread and the register routes share.

use std::sync::Arc;

use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, Operation};
use parking_lot::Mutex;
use prometheus_client::metrics::counter::Counter;

/// Counts failed transfers, those that a retry made good included.
#[derive(Clone)]
pub struct SharedBus {
    i2c: Arc<Mutex<dyn I2c<Error = ErrorKind> + Send>>,
    errors: Counter,
}

impl SharedBus {
    pub(super) fn new(i2c: impl I2c<Error = ErrorKind> + Send + 'static, errors: Counter) -> Self {
        Self { i2c: Arc::new(Mutex::new(i2c)), errors }
    }
}

impl ErrorType for SharedBus {
    type Error = ErrorKind;
}

impl I2c for SharedBus {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        let outcome = self.i2c.lock().transaction(address, operations);
        if outcome.is_err() {
            self.errors.inc();
        }
        outcome
    }
}

//! GPIO outputs, through the character device.

use std::path::{Path, PathBuf};

use gpiocdev::{Request, line::Value};

use crate::Error;

/// Holds its level for as long as it lives.
#[derive(Debug)]
pub struct OutputLine {
    request: Request,
    chip: PathBuf,
    line: u32,
    inverted: bool,
}

impl OutputLine {
    /// With `inverted`, the pin is low when the line is set high.
    pub fn open(chip: &Path, line: u32, inverted: bool, high: bool) -> Result<Self, Error> {
        let mut builder = Request::builder();
        builder
            .on_chip(chip)
            .with_consumer("tapetum")
            .with_line(line)
            .as_output(level(high != inverted));
        let request = builder.request().map_err(|cause| failed(chip, line, &cause))?;
        Ok(Self { request, chip: chip.to_owned(), line, inverted })
    }

    pub fn set(&self, high: bool) -> Result<(), Error> {
        let result = self.request.set_value(self.line, level(high != self.inverted));
        result.map_err(|cause| failed(&self.chip, self.line, &cause))
    }
}

fn level(high: bool) -> Value {
    if high { Value::Active } else { Value::Inactive }
}

fn failed(chip: &Path, line: u32, cause: &gpiocdev::Error) -> Error {
    let advice =
        "check with `gpioinfo` that it exists and is unused, and that this user may open it";
    Error::new(chip, format!("cannot drive line {line}: {cause}; {advice}"))
}

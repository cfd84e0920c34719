//! From the configuration to a source, as often as recovery needs one.

use crate::{
    Driven, Opened, Opener, SharedBus, config::Uri, emulated::EmulatedReceiver, file::FileSource,
    pins::Pins, v4l2,
};

impl Opener {
    pub fn open(&self) -> anyhow::Result<Opened> {
        let pins = Pins::open(&self.config, self.emulator.as_ref())?;
        let mut opened = self.open_device()?;
        if let Opened::Driven(driven) = &mut opened {
            driven.fit_to_board(&self.config, pins);
        }
        Ok(opened)
    }

    fn open_device(&self) -> anyhow::Result<Opened> {
        if let Some(emulator) = &self.emulator {
            let bus = SharedBus::new(emulator.clone(), self.i2c_errors.clone());
            let receiver = Box::new(EmulatedReceiver::new(emulator.clone()));
            return Ok(Opened::Driven(Box::new(Driven::open(
                bus,
                receiver,
                self.board.clone(),
                self.clock.clone(),
            )?)));
        }
        Ok(Opened::Other(match self.config.uri() {
            Uri::V4l2(name) => return v4l2::open(&name, self),
            Uri::File(path) => {
                Box::new(FileSource::open(&path, &self.config, &self.board, self.clock.clone())?)
            }
            Uri::Gst(pipeline) => (self.open_gst)(&pipeline)?,
            Uri::Emulator(_) => unreachable!("`new` builds the emulator"),
        }))
    }
}

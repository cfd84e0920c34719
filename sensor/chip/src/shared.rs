//! The HDR and ALTM registers of a sensor that a kernel driver runs.

use embedded_hal::i2c::I2c;
use tapetum_frame::{ChipStatistics, RawFormat, SensorMode};

use crate::{
    Board, Bus, Error, Identity, Setup, program, readings, registers::*, shutter::operation_mode,
};

/// Leaves clocks, window, exposure and gain to the kernel driver. Since that may rewrite every
/// register as the stream starts, open this afterwards.
#[derive(Debug)]
pub struct SharedSensor<I> {
    bus: Bus<I>,
    identity: Identity,
    written: Vec<Write>,
}

impl<I: I2c> SharedSensor<I> {
    pub fn open(i2c: I, board: &Board) -> Result<Self, Error> {
        let mut bus = Bus::new(i2c, 0);
        let identity = Identity::find(&mut bus, board)?;
        Ok(Self { bus, identity, written: Vec::new() })
    }

    pub fn identity(&self) -> Identity {
        self.identity
    }

    /// Uses the ALTM, motion and ADACD choices of `setup`. The driver's sequencer stays, so
    /// linear mode is reached through combi mode.
    pub fn set_mode(
        &mut self,
        setup: &Setup,
        format: RawFormat,
        mode: SensorMode,
        ratio: u8,
    ) -> Result<(), Error> {
        let (model, &Setup { altm, hdr_motion, adacd, .. }) = (self.identity.model, setup);
        if model.modes().len() == 1 {
            return Ok(());
        }
        let setup = Setup { altm, hdr_motion, adacd, combi: true, ..Setup::default() };
        let mut writes = program::mode_writes(model, &setup, mode);
        // The driver's lens shading is none of our business.
        writes.retain(|write| write.address != POLY_SC_ENABLE);
        writes.extend(program::statistics_region(format.width as u16, format.height as u16));
        writes.push(Write::flag(SMIA_TEST, EMBEDDED_STATS_EN, mode == SensorMode::HdrAltm));
        writes.push(Write::word(OPERATION_MODE_CTRL, operation_mode(model, ratio)));
        self.bus.apply_unlocked(&self.written, &writes)?;
        self.written = writes;
        Ok(())
    }

    pub fn statistics(&mut self) -> Result<ChipStatistics, Error> {
        readings::statistics(&mut self.bus)
    }
}

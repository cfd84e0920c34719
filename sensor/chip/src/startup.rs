//! From an unknown state to a sensor in standby with its presets loaded.

use std::time::Duration;

use embedded_hal::i2c::I2c;

use crate::{
    Board, Bus, Error, Model, Preset,
    plan::Plan,
    preset::{Poll, Step},
    program,
    registers::*,
};

const RESET_CLOCKS: u32 = 150_000;
const OTP_LOAD_CLOCKS: u32 = 185_135;
/// Some drivers wait this long after a reset, so the chip is given as long to answer again.
const RESET_PATIENCE: [Duration; 20] = [Duration::from_millis(10); 20];
const RGB_IR_VARIANT: u16 = 4;

pub(crate) struct Startup<'a, I> {
    pub bus: &'a mut Bus<I>,
    pub board: &'a Board,
    pub wait: fn(Duration),
}

impl<I: I2c> Startup<'_, I> {
    pub(crate) fn run(&mut self, plan: &Plan) -> Result<(), Error> {
        let (presets, setup) = (&self.board.presets, &plan.setup);
        self.begin_afresh(plan.model, RESET)?;
        for &step in steps(presets.for_mode(plan.mode, setup.combi)) {
            match reset_word(step) {
                // Vendors' presets begin so, which erases what was loaded before them.
                Some(word) => self.begin_afresh(plan.model, word)?,
                None => self.take(step)?,
            }
        }
        self.stop_at_once(plan)?;
        let lens_shading = presets.lens_shading.as_ref().filter(|_| setup.lens_shading);
        let flash = presets.flash.as_ref().filter(|_| setup.flash);
        // A reset in one of these would erase the sequencer.
        for &step in steps(lens_shading).chain(steps(flash)) {
            if reset_word(step).is_none() {
                self.take(step)?;
            }
        }
        self.stop_at_once(plan)?;
        self.bus.write(RESET_REGISTER, program::control_word(plan, false))
    }

    fn begin_afresh(&mut self, model: Model, reset_word: u16) -> Result<(), Error> {
        self.reset(reset_word)?;
        self.load_otp(model)?;
        self.bus.apply_changes(&[], &program::tuning(model))
    }

    /// A preset may end by streaming, and the PLL must not be set during the rest of a frame.
    fn stop_at_once(&mut self, plan: &Plan) -> Result<(), Error> {
        self.bus.write(RESET_REGISTER, program::control_word(plan, false) & !STDBY_EOF)
    }

    pub(crate) fn is_rgb_ir(&mut self, model: Model) -> Result<bool, Error> {
        if model != Model::Ar0141 {
            return Ok(false);
        }
        self.load_otp(model)?;
        self.bus.apply(Write::flag(RESET_REGISTER, REG_RD_EN, true))?;
        let variant = field_of(self.bus.read(VARIANT_FUSES)?, VARIANT);
        self.bus.apply(Write::flag(RESET_REGISTER, REG_RD_EN, false))?;
        Ok(variant == RGB_IR_VARIANT)
    }

    fn reset(&mut self, word: u16) -> Result<(), Error> {
        // The chip may reset before it acknowledges. The read that follows shows a real failure.
        let _ = self.bus.write(RESET_REGISTER, word);
        self.wait_clocks(RESET_CLOCKS);
        for pause in RESET_PATIENCE {
            if self.bus.read(RESET_REGISTER).is_ok_and(|word| word & RESET == 0) {
                return Ok(());
            }
            (self.wait)(pause);
        }
        self.bus.read(RESET_REGISTER).map(drop)
    }

    fn load_otp(&mut self, model: Model) -> Result<(), Error> {
        if model == Model::Ar0141 {
            self.bus.write(OTPM_CONTROL, OTPM_LOAD)?;
            self.wait_clocks(OTP_LOAD_CLOCKS);
        }
        Ok(())
    }

    fn wait_clocks(&self, clocks: u32) {
        (self.wait)(Duration::from_secs(clocks.into()) / self.board.extclk_hz.max(1_000_000));
    }

    fn take(&mut self, step: Step) -> Result<(), Error> {
        match step {
            Step::Write(write) => self.bus.apply(write)?,
            Step::Delay(time) => (self.wait)(time),
            Step::Poll(poll) => self.poll(poll)?,
        }
        Ok(())
    }

    fn poll(&mut self, poll: Poll) -> Result<(), Error> {
        for _ in 0..=poll.tries {
            let field = field_of(self.bus.read(poll.address)?, poll.mask);
            if !poll.while_it_is.contains(&field.cmp(&poll.value)) {
                return Ok(());
            }
            (self.wait)(poll.interval);
        }
        Err(Error::PollTimeout { register: poll.address })
    }
}

fn steps(preset: Option<&Preset>) -> impl Iterator<Item = &Step> {
    preset.into_iter().flat_map(|preset| &preset.steps)
}

fn reset_word(step: Step) -> Option<u16> {
    match step {
        Step::Write(Write { address: RESET_REGISTER, bits, .. }) if bits & RESET != 0 => Some(bits),
        _ => None,
    }
}

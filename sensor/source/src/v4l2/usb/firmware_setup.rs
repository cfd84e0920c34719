//! How a module is wired, which no descriptor says but its firmware's set-up of the sensor does.

use anyhow::{Context, ensure};
use embedded_hal::i2c::I2c;
use tapetum_chip::{Board, Bus, Hispi, Interface, Model, Register};

use super::frame_rate;
use crate::config::SourceConfig;

/// A measurement this near to one of the usual oscillators is taken to be it.
const TOLERANCE: f64 = 0.018;
const USUAL_EXTCLK_HZ: [u32; 12] = [
    6_000_000, 12_000_000, 13_500_000, 19_200_000, 20_000_000, 24_000_000, 25_000_000, 26_000_000,
    27_000_000, 37_125_000, 48_000_000, 50_000_000,
];
const PLL_BYPASS: u16 = 0x4000;

pub(super) struct FirmwareSetup<I> {
    pub(super) bus: Bus<I>,
    pub(super) model: Model,
}

impl<I: I2c> FirmwareSetup<I> {
    /// Fills in the port and clocks, where the configuration names none. The firmware's pixel
    /// clock becomes the limit, since it is the only one that the bridge is known to take.
    pub(super) fn complete(
        &mut self,
        config: &SourceConfig,
        board: Board,
    ) -> anyhow::Result<Board> {
        let (interface, clock_ratio) = (self.interface()?, self.clock_ratio()?);
        let extclk_hz = match config.extclk_hz {
            Some(stated) => stated,
            None => self.measure_extclk_hz(interface, clock_ratio).context(
                "the module's EXTCLK could not be measured; give it as source.extclk_hz",
            )?,
        };
        let pixel_clock_hz = (f64::from(extclk_hz) * clock_ratio).ceil() as u32;
        let mut board = Board {
            extclk_hz,
            max_pixel_clock_hz: config.max_pixel_clock_hz.unwrap_or(pixel_clock_hz),
            ..board
        };
        if config.hispi_lanes.is_none() && interface != Interface::Parallel {
            board.interface = Some(interface);
            board.hispi = Hispi {
                control: config.hispi_control.unwrap_or(self.read(&["HISPI_CONTROL"])?),
                timing: config.hispi_timing.unwrap_or(self.read(&["HISPI_TIMING"])?),
                high_vcm: config.hispi_high_vcm || self.is_set(&["DATAPATH_SELECT", "HIGH_VCM"])?,
            };
        }
        Ok(board)
    }

    /// A chip that has only been reset has neither port on, and is taken to use the usual one.
    fn interface(&mut self) -> anyhow::Result<Interface> {
        let mut is_set = |field| self.is_set(&["RESET_REGISTER", field]);
        if is_set("PARALLEL_EN")? || !(is_set("STREAM")? || is_set("SMIA_SERIALISER_DIS")?) {
            return Ok(Interface::Parallel);
        }
        Ok(Interface::Hispi { lanes: (self.read(&["SERIAL_FORMAT"])? & 0x7) as u8 })
    }

    /// The pixel clock over EXTCLK.
    fn clock_ratio(&mut self) -> anyhow::Result<f64> {
        let is_ar0130 = self.model == Model::Ar0130;
        if is_ar0130 && self.read(&["DIGITAL_TEST"])? & PLL_BYPASS != 0 {
            return Ok(1.0);
        }
        // The other two round an odd multiplier down.
        let multiplier = self.read(&["PLL_MULTIPLIER"])? & if is_ar0130 { !0 } else { !1 };
        let mut ratio = f64::from(multiplier);
        for divider in ["PRE_PLL_CLK_DIV", "VT_SYS_CLK_DIV", "VT_PIX_CLK_DIV"] {
            ratio /= f64::from(self.read(&[divider])?);
        }
        ensure!(ratio.is_normal(), "the sensor's PLL registers read as zero; replug the module");
        Ok(ratio)
    }

    /// From the frame rate, as the chip itself counts it. The rates that modules advertise are
    /// often nominal, and frames get lost on the way.
    fn measure_extclk_hz(&mut self, interface: Interface, clock_ratio: f64) -> anyhow::Result<u32> {
        self.keep_streaming(interface)?;
        let rows = self.read(&["FRAME_LENGTH_LINES"])?;
        // An exposure longer than the frame stretches it.
        let rows = rows.max(self.read(&["COARSE_INTEGRATION_TIME"])?.saturating_add(1));
        // The AR0230 reads two pixels a clock, and its parallel port carries one.
        let is_halved = self.model == Model::Ar0230 && interface == Interface::Parallel;
        let row_clocks =
            f64::from(self.read(&["LINE_LENGTH_PCK"])?) * if is_halved { 2.0 } else { 1.0 };
        let fps = frame_rate::measure(|| self.read(&["FRAME_COUNT"]))?;
        let measured_hz = fps * f64::from(rows) * row_clocks / clock_ratio;
        let nearest_hz = nearest_oscillator_hz(measured_hz);
        ensure!((6_000_000..=50_000_000).contains(&nearest_hz), "it seems to be {nearest_hz} Hz");
        Ok(nearest_hz)
    }

    /// Firmware that sets the sensor up only once does not undo the standby in which we left it.
    fn keep_streaming(&mut self, interface: Interface) -> anyhow::Result<()> {
        let bit = |field| place(&["RESET_REGISTER", field]).1;
        let (address, word) = (place(&["RESET_REGISTER"]).0, self.read(&["RESET_REGISTER"])?);
        let with_port = match interface {
            Interface::Parallel => word | bit("PARALLEL_EN"),
            Interface::Hispi { .. } => word & !bit("SMIA_SERIALISER_DIS"),
        };
        if word & bit("STREAM") == 0 {
            self.bus.write(address, with_port | bit("STREAM"))?;
        }
        Ok(())
    }

    fn read(&mut self, names: &[&str]) -> anyhow::Result<u16> {
        let (address, mask) = place(names);
        Ok(self.bus.read(address)? & mask)
    }

    fn is_set(&mut self, names: &[&str]) -> anyhow::Result<bool> {
        Ok(self.read(names)? != 0)
    }
}

fn place(names: &[&str]) -> (u16, u16) {
    Register::find(names).expect("presets use these names, so they stay")
}

fn nearest_oscillator_hz(measured_hz: f64) -> u32 {
    let is_near = |&usual: &u32| (measured_hz / f64::from(usual) - 1.0).abs() < TOLERANCE;
    USUAL_EXTCLK_HZ.into_iter().find(is_near).unwrap_or(measured_hz as u32)
}

#[cfg(test)]
mod tests {
    use tapetum_emulator::{Chip, Emulator, Rig, Scene};

    use super::*;

    fn completed(writes: &[(u16, u16)]) -> Board {
        let emulator = Emulator::new(Chip::Ar0230, Scene::built_in(), Rig::default());
        let mut bus = Bus::new(emulator, 0x10);
        writes.iter().for_each(|&(register, value)| bus.write(register, value).unwrap());
        let config = SourceConfig { extclk_hz: Some(27_000_000), ..SourceConfig::default() };
        let board = Board { interface: Some(Interface::Parallel), ..Board::default() };
        FirmwareSetup { bus, model: Model::Ar0230 }.complete(&config, board).unwrap()
    }

    #[test]
    fn a_serial_port_is_kept_as_the_firmware_has_it() {
        let pll = [(0x302E, 4), (0x3030, 66), (0x302C, 1), (0x302A, 12)];
        let port = [(0x31AE, 0x0302), (0x31C6, 0x8404), (0x31C0, 0x0249), (0x306E, 0x9210)];
        for streaming_or_standby in [0x005C, 0x1058] {
            let board = completed(&[&pll[..], &port, &[(0x301A, streaming_or_standby)]].concat());
            assert_eq!(board.interface, Some(Interface::Hispi { lanes: 2 }));
            assert_eq!(board.hispi, Hispi { control: 0x8404, timing: 0x0249, high_vcm: true });
            assert_eq!(board.max_pixel_clock_hz, 37_125_000);
        }
        assert_eq!(completed(&[]).interface, Some(Interface::Parallel));
    }

    #[test]
    fn only_a_near_miss_is_rounded_to_an_oscillator() {
        let rounded = [23.7e6, 24.7e6, 27.3e6, 33e6].map(nearest_oscillator_hz);
        assert_eq!(rounded, [24_000_000, 25_000_000, 27_000_000, 33_000_000]);
    }
}

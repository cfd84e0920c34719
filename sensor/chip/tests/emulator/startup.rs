//! Finding a sensor and bringing it up.

use tapetum_chip::{Error, Preset, Presets};
use tapetum_emulator::{Fault, Filters};
use tapetum_frame::{
    Mosaic,
    SensorMode::{Hdr, Linear},
};

use super::*;

/// Records writes, and may pretend to another chip id.
struct Tap<'a> {
    emulator: Emulator,
    writes: &'a mut Vec<(u16, u16)>,
    id: Option<u16>,
}

impl ErrorType for Tap<'_> {
    type Error = ErrorKind;
}

impl I2c for Tap<'_> {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        self.emulator.transaction(address, operations)?;
        match (operations, self.id) {
            ([Operation::Write([a, b, c, d])], _) => {
                self.writes.push((u16::from_be_bytes([*a, *b]), u16::from_be_bytes([*c, *d])))
            }
            ([Operation::Write([0x30, 0x00]), Operation::Read(word)], Some(id)) => {
                word.copy_from_slice(&id.to_be_bytes())
            }
            _ => {}
        }
        Ok(())
    }
}

#[test]
fn each_sensor_is_found_at_either_address() {
    for (model, address) in Model::ALL.into_iter().zip([0x18, 0x10, 0x18]) {
        let sensor = Sensor::open(
            emulator(model, Rig { address, ..Rig::default() }),
            |_| {},
            Board::default(),
        );
        let identity = sensor.map(|sensor| sensor.identity()).unwrap();
        assert_eq!((identity.model, identity.address), (model, address));
    }
}

#[test]
fn a_stranger_is_named_and_left_alone_unless_the_chip_is_overridden() {
    let mut writes = Vec::new();
    let mut open = |model| {
        let tap = Tap {
            emulator: emulator(Model::Ar0230, Rig::default()),
            writes: &mut writes,
            id: Some(0x0256),
        };
        Sensor::open(tap, |_| {}, Board { model, ..Board::default() })
            .map(|sensor| sensor.identity().model)
    };
    let message = open(None).unwrap_err().to_string();
    assert!(
        message.contains("id 0x0256 (an AR0237)") && message.contains("source.chip"),
        "{message}"
    );
    assert_eq!(open(Some(Model::Ar0230)), Ok(Model::Ar0230));
    assert_eq!(writes, []);

    let silent = emulator(Model::Ar0230, Rig::default());
    silent.inject(Fault::Nak);
    let message = Sensor::open(silent, |_| {}, Board::default()).err().unwrap().to_string();
    assert!(message.starts_with("no sensor answers at I2C address 0x10 or 0x18"), "{message}");
}

#[test]
fn the_rgb_ir_ar0141_is_told_apart_and_runs_in_monochrome() {
    let part = emulator(Model::Ar0141, Rig { filters: Filters::RgbIr, ..Rig::default() });
    assert_eq!(Sensor::open(part.clone(), |_| {}, small_board()).err(), Some(Error::RgbIr));
    let mut bench =
        Bench::on(part, Board { mosaic: Mosaic::Mono, ..small_board() }, &Setup::default(), Linear);
    assert_eq!(bench.next().format.to_string(), "640x128:mono12");
}

fn correlation(a: &[u16], b: &[u16]) -> f32 {
    let centred = |row: &[u16]| {
        let greens: Vec<_> = row.iter().step_by(2).map(|&code| f32::from(code)).collect();
        let mean = greens.iter().sum::<f32>() / greens.len() as f32;
        greens.into_iter().map(|level| level - mean).collect::<Vec<_>>()
    };
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let (a, b) = (centred(a), centred(b));
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

#[test]
fn column_correction_and_the_otp_load_leave_no_stripes() {
    // Noise differs from one dark frame to the next, and stripes do not.
    let stripes = |bench: &mut Bench| correlation(&bench.next().row, &bench.next().row);
    for model in [Model::Ar0130, Model::Ar0141] {
        let mut bench = Bench::new(model, small_board(), &Setup::default(), Linear);
        bench.emulator.set_light_ev(-20.0);
        let upright = stripes(&mut bench);
        bench
            .sensor
            .configure(&Setup { mirror: true, flip: true, ..Setup::default() }, Linear)
            .unwrap();
        let turned = stripes(&mut bench);
        assert!(upright < 0.25 && turned < 0.25, "{model} {upright} {turned}");
    }
}

#[test]
fn a_vendors_preset_undoes_neither_the_otp_load_nor_the_tuning_nor_the_clocks() {
    let preset = |text: &str| Some(Preset::parse(text.as_bytes(), None).unwrap());
    let vendors = preset("0x301A 0x0001\n0x3ED0 0x1234\n0x30B0 0x4000\n0x30A6 3\n0x301A 0x10DC");
    let presets = Presets {
        linear: vendors.clone(),
        hdr: vendors,
        flash: preset("0x301A 0x0001\n0x3046 0x0100"),
        ..Presets::default()
    };
    for model in Model::ALL {
        let board = Board { presets: presets.clone(), ..small_board() };
        let setup = Setup { flash: true, ..Setup::default() };
        let mut bench = Bench::new(model, board, &setup, *model.modes().last().unwrap());
        bench.emulator.set_light_ev(-20.0);
        assert_near(bench.period_s(), 1.0 / 30.0, 0.001, model);
        assert_eq!([0x3ED0, 0x3046].map(|address| bench.register(address)), [0x1234, 0x0100]);
        match model {
            Model::Ar0230 => {
                assert_eq!([0x2444, 0x3194].map(|at| bench.register(at)), [0xF400, 3000])
            }
            _ => assert!(correlation(&bench.next().row, &bench.next().row) < 0.25, "{model}"),
        }
    }
}

#[test]
fn a_set_up_that_something_else_overwrote_is_noticed() {
    for model in Model::ALL {
        let mut bench = Bench::new(model, small_board(), &Setup::default(), Linear);
        assert_eq!(bench.sensor.holds_setup(), Ok(true), "{model}");
        Bus::new(bench.emulator.clone(), 0x10).write(0x3008, 1279).unwrap();
        assert_eq!(bench.sensor.holds_setup(), Ok(false), "{model}");
    }
}

#[test]
fn each_mode_loads_its_preset_after_the_reset_and_before_our_own_set_up() {
    let preset = |text: &str| Some(Preset::parse(text.as_bytes(), None).unwrap());
    let presets = Presets {
        linear: preset("REG_BURST = 0x3086, 1, 2\nREG = 0x3030, 99\nREG = 0x301A, 0x10DC"),
        hdr: preset(
            "REG = 0x301A, 1\nREG = 0x3086, 3\nREG = 0x2410, 0x28\nPOLL_REG = 0x3000, 0xFF, !=0x56, DELAY=1, TIMEOUT=2",
        ),
        hdr_altm: preset("REG = 0x3086, 4\nPOLL_REG = 0x3000, 0xFF, ==0x56, DELAY=1, TIMEOUT=2"),
        ..Presets::default()
    };
    let (chip, mut writes) = (emulator(Model::Ar0230, Rig::default()), Vec::new());
    let tap = Tap { emulator: chip.clone(), writes: &mut writes, id: None };
    let mut sensor = Sensor::open(tap, |_| {}, Board { presets, ..small_board() }).unwrap();
    let mut registers = Bus::new(chip, 0x10);
    sensor.start(&Setup::default(), Linear).unwrap();
    assert_eq!([0x3030, 0x301A].map(|address| registers.read(address).unwrap()), [66, 0x005C]);
    sensor.configure(&Setup::default(), Hdr).unwrap();
    assert_eq!(registers.read(0x2410), Ok(0x28));
    let stuck = sensor.configure(&Setup::default(), SensorMode::HdrAltm);
    assert_eq!(stuck, Err(Error::PollTimeout { register: 0x3000 }));
    drop(sensor);
    writes.retain(|&write| write.0 == 0x3086 || write == (0x301A, 1));
    let reset = (0x301A, 1);
    assert_eq!(
        writes,
        [reset, (0x3086, 1), (0x3086, 2), reset, reset, (0x3086, 3), reset, (0x3086, 4)]
    );
}

//! Each feature of the datasheets, by its effect on the frames.

use tapetum_chip::{
    Altm, HdrMotion, Hispi, Interface, Preset, Presets, Subsampling, TestPattern, Trigger, Window,
};
use tapetum_emulator::Assumptions;
use tapetum_frame::SensorMode::{Hdr, HdrAltm, Linear};

use super::*;

fn preset(text: &str) -> Option<Preset> {
    Some(Preset::parse(text.as_bytes(), None).unwrap())
}

#[test]
fn every_output_format_carries_the_same_light() {
    let board =
        Board { knees_14_bit: Some(tapetum_emulator::KNEES_14_BIT.to_vec()), ..small_board() };
    let light = |setup: &Setup, mode, light_ev| {
        let mut bench = Bench::new(Model::Ar0230, board.clone(), setup, mode);
        bench.emulator.set_light_ev(light_ev);
        let seen = bench.settled(mode, exposure(2000, 2.0, 16));
        assert!(seen.embedded, "{setup:?}");
        (seen.light() / light_ev.exp2(), seen.format.to_string())
    };
    let usual = Setup::default;
    let (expected, _) = light(&usual(), Linear, 0.0);
    for (setup, mode, format) in [
        (Setup { output_bits: 10, ..usual() }, Linear, "640x128:grbg10"),
        (usual(), Hdr, "640x128:grbg12"),
        (Setup { output_bits: 14, ..usual() }, Hdr, "640x128:grbg14"),
        (Setup { output_bits: 16, ..usual() }, Hdr, "640x128:grbg16"),
        (Setup { line_interleaved: true, ..usual() }, Hdr, "640x128:grbg16"),
        (Setup { hdr_motion: HdrMotion::Dlo, adacd: false, ..usual() }, Hdr, "640x128:grbg12"),
    ] {
        for light_ev in if mode == Hdr { [0.0, 4.5] } else { [-2.0, 1.0] } {
            let (found, found_format) = light(&setup, mode, light_ev);
            assert_near(found, expected, 0.06, (&setup, light_ev));
            assert_eq!(found_format, format);
        }
    }
}

#[test]
fn each_sensor_and_port_makes_its_rates_and_sizes() {
    use {Interface::*, Model::*, Subsampling::*};
    for (model, extclk_mhz, interface, (width, height), subsampling, fps) in [
        (Ar0230, 27, Hispi { lanes: 4 }, (1920, 1080), Off, 60.0),
        (Ar0230, 24, Hispi { lanes: 4 }, (1280, 720), Off, 60.0),
        (Ar0230, 27, Hispi { lanes: 2 }, (1928, 1088), Skip, 30.0),
        (Ar0230, 27, Hispi { lanes: 1 }, (640, 360), Off, 15.0),
        (Ar0230, 24, Parallel, (1920, 1080), Bin, 50.0),
        (Ar0130, 27, Parallel, (1280, 960), Bin, 45.0),
        (Ar0130, 24, Parallel, (1280, 720), Off, 60.0),
        (Ar0130, 27, Hispi { lanes: 4 }, (1280, 960), Off, 45.0),
        (Ar0141, 27, Parallel, (1280, 720), Off, 60.0),
        (Ar0141, 24, Hispi { lanes: 2 }, (1280, 800), Bin, 25.0),
    ] {
        let board = Board {
            extclk_hz: extclk_mhz * 1_000_000,
            interface: Some(interface),
            ..Board::default()
        };
        let window = Some(Window::centred(model, width, height));
        let mut bench = Bench::new(
            model,
            board,
            &Setup { fps, window, subsampling, ..Setup::default() },
            Linear,
        );
        let (seen, start) = (bench.next(), bench.frame.captured);
        bench.next();
        let (context, step) = ((model, interface, fps), if subsampling == Off { 1 } else { 2 });
        assert_near((bench.frame.captured - start).as_secs_f32() * fps, 1.0, 0.001, context);
        assert_eq!(
            (seen.format.width, seen.format.height),
            (u32::from(width / step), u32::from(height / step))
        );
        assert!(seen.embedded, "{context:?}");
    }
}

#[test]
fn context_b_shows_its_window_with_the_same_exposure_and_no_lost_frame() {
    for model in Model::ALL {
        let windows = [0, 600].map(|x| Some(Window { x, y: 300, width: 640, height: 128 }));
        let emulator =
            Emulator::new(model.name().parse().unwrap(), Scene::built_in(), Rig::default());
        let setup = Setup { window: windows[0], window_b: windows[1], ..Setup::default() };
        let mut bench = Bench::on(emulator, Board::default(), &setup, Linear);
        let in_a = bench.settled(Linear, exposure(1000, 2.0, 1));
        bench.sensor.configure(&Setup { context_b: true, ..setup }, Linear).unwrap();
        let [_, _, in_b] = [(); 3].map(|()| bench.step().expect("no frame is discarded"));
        bench.sensor.configure(&Setup { window: windows[1], ..Setup::default() }, Linear).unwrap();
        let moved = bench.next();
        assert_eq!((in_b.exposure, in_b.embedded), (in_a.exposure, true));
        let distance = |other: &Seen| -> u32 {
            in_b.row.iter().zip(&other.row).map(|(a, b)| u32::from(a.abs_diff(*b))).sum()
        };
        assert!(
            distance(&moved) * 3 < distance(&in_a),
            "{model} {} {}",
            distance(&moved),
            distance(&in_a)
        );
    }
}

#[test]
fn a_solid_pattern_arrives_exactly_and_leaves_no_trace() {
    for model in Model::ALL {
        let mut bench = Bench::new(model, small_board(), &Setup::default(), Linear);
        let scene = bench.settled(Linear, exposure(2000, 1.0, 1));
        let test_pattern = TestPattern::Solid([0xA5A, 0x123, 0]);
        bench
            .sensor
            .configure(&Setup { test_pattern, mirror: true, ..Setup::default() }, Linear)
            .unwrap();
        assert_eq!(bench.next().row[..2], [0x123, 0xA5A], "{model}");
        bench.sensor.configure(&Setup::default(), Linear).unwrap();
        assert_near(bench.next().level, scene.level, 0.02, model);
    }
}

#[test]
fn the_ar0130_exposes_itself_and_says_how() {
    let setup = Setup { on_chip_exposure: true, ..Setup::default() };
    for embedded_rows in [true, false] {
        let board = Board { embedded_rows, ..small_board() };
        let mut bench = Bench::new(Model::Ar0130, board, &setup, Linear);
        let [bright, dim, dark] = [0.0, -3.0, -8.0].map(|light_ev| {
            bench.emulator.set_light_ev(light_ev);
            (0..40).map(|_| bench.next()).last().unwrap()
        });
        assert_eq!([0x3064, 0x3100].map(|address| bench.register(address)), [0x1982, 0x001B]);
        for (seen, less_light) in [(&dim, 8.0), (&dark, 256.0)] {
            assert_near(seen.level, bright.level, 0.15, "level");
            assert_near(bright.light() / seen.light(), less_light, 0.05, "light");
        }
        assert!(dark.exposure.unwrap().high_conversion_gain);
    }
}

#[test]
fn the_ar0130_is_offered_the_rates_of_its_datasheet() {
    for (size, fps) in
        [([1280, 960], 45.0), ([1280, 720], 60.0), ([800, 800], 60.0), ([640, 480], 60.0)]
    {
        let board = Board { size: Some(size), ..Board::default() };
        let most = tapetum_chip::max_fps(Model::Ar0130, &board, &Setup::default()).unwrap();
        assert_eq!(most.floor(), fps, "{size:?}");
    }
}

#[test]
fn the_ar0130_has_a_word_for_four_lanes_and_asks_for_the_others() {
    let board = |lanes| Board { interface: Some(Interface::Hispi { lanes }), ..small_board() };
    let mut bench = Bench::new(Model::Ar0130, board(4), &Setup::default(), Linear);
    bench.next();
    assert_eq!([0x31C6, 0x301A].map(|address| bench.register(address)), [0x8404, 0x005C]);
    let refusal = tapetum_chip::check(Model::Ar0130, &board(3), &Setup::default()).unwrap_err();
    assert!(refusal.reason.contains("source.hispi_control"), "{refusal}");
    let hispi = Hispi { control: 0x8804, ..Hispi::default() };
    let mut bench =
        Bench::new(Model::Ar0130, Board { hispi, ..board(3) }, &Setup::default(), Linear);
    bench.next();
    assert_eq!(bench.register(0x31C6), 0x8804);
}

#[test]
fn pads_and_the_flash_pin_get_their_bits() {
    let registers = |model, overrides, flash| {
        let setup = Setup { flash, ..Setup::default() };
        let bench = Bench::with(model, small_board(), overrides, &setup, Extras::default());
        [0x306E, 0x3046].map(|address| bench.register(address))
    };
    assert_eq!(registers(Model::Ar0130, Overrides::default(), true), [0xE000, 0x0100]);
    assert_eq!(registers(Model::Ar0141, Overrides::default(), true), [0, 0x0100]);
    let slow = changed(|pads: &mut Overrides| {
        (pads.pad_slew, pads.line_valid_format) = (Some(2), Some(1))
    });
    assert_eq!(registers(Model::Ar0130, slow, false), [0x4001, 0]);
}

#[test]
fn the_bayer_order_follows_each_flip_that_is_said_to_shift_it() {
    let test_pattern = TestPattern::Solid([0x900, 0x500, 0x100]);
    for case in 0..16 {
        let [mirror, flip, across, down] = [1, 2, 4, 8].map(|bit| case & bit != 0);
        let overrides = changed(|stated: &mut Overrides| {
            (stated.mirror_shifts_mosaic, stated.flip_shifts_mosaic) = (across, down);
        });
        let setup = Setup { mirror, flip, test_pattern, ..Setup::default() };
        let mut bench =
            Bench::with(Model::Ar0141, small_board(), overrides, &setup, Extras::default());
        bench.emulator.assume(changed(|real: &mut Assumptions| {
            (real.mirror_shifts_mosaic, real.flip_shifts_mosaic) = (across, down);
        }));
        let seen = bench.next();
        let stated = [0, 1].map(|x| [0x900, 0x500, 0x100][seen.format.mosaic.channel_at(x, 0)]);
        assert_eq!(seen.row[..2], stated, "case {case}");
    }
}

#[test]
fn altm_strength_changes_live() {
    let mut bench = Bench::new(Model::Ar0230, small_board(), &Setup::default(), HdrAltm);
    bench.next();
    assert_eq!([0x2412, 0x2440].map(|address| bench.register(address)), [0x2D, 4]);
    let altm = Altm { strength: 1.0, damping: 0.0 };
    bench.sensor.configure(&Setup { altm, ..Setup::default() }, HdrAltm).unwrap();
    assert!(bench.step().is_some());
    assert_eq!([0x2412, 0x2440].map(|address| bench.register(address)), [0x4D, 16]);
}

#[test]
fn features_without_a_public_source_come_from_presets() {
    let presets = Presets {
        lens_shading: preset("0x3600 0x0123"),
        flash: preset("0x3046 0x0100"),
        ..Presets::default()
    };
    let setup = Setup { lens_shading: true, flash: true, ..Setup::default() };
    let mut bench = Bench::new(Model::Ar0230, Board { presets, ..small_board() }, &setup, Linear);
    bench.next();
    assert_eq!(
        [0x3600, 0x3780, 0x3046].map(|address| bench.register(address)),
        [0x123, 0x8000, 0x100]
    );
    bench.sensor.configure(&Setup::default(), Linear).unwrap();
    assert_eq!([0x3780, 0x3046].map(|address| bench.register(address)), [0, 0]);
}

#[test]
fn triggered_frames_flow_until_standby() {
    for (model, trigger, word) in [
        (Model::Ar0230, Trigger::Off, 0x005C),
        (Model::Ar0130, Trigger::Off, 0x10DC),
        (Model::Ar0130, Trigger::Level, 0x19D8),
        (Model::Ar0141, Trigger::Slave, 0x095C),
    ] {
        let mut bench =
            Bench::new(model, small_board(), &Setup { trigger, ..Setup::default() }, Linear);
        bench.next();
        assert_eq!(bench.register(0x301A), word);
        assert_eq!(bench.register(0x30CE) & 0x10 != 0, trigger == Trigger::Slave);
        assert_eq!(bench.sensor.check(), Ok(()));
        bench.sensor.standby().unwrap();
        assert_eq!(bench.emulator.step(&mut bench.frame), Err(tapetum_emulator::NoFrame::Standby));
    }
}

#[test]
fn temperature_needs_a_known_calibration() {
    let read = |model, hot_calibration_c| {
        let mut bench = Bench::new(
            model,
            Board { hot_calibration_c, ..small_board() },
            &Setup::default(),
            Linear,
        );
        bench.next();
        bench.sensor.temperature_c().unwrap()
    };
    assert_eq!(read(Model::Ar0230, None), None);
    let readings =
        [read(Model::Ar0230, Some(70.0)), read(Model::Ar0130, None), read(Model::Ar0141, None)];
    assert!(
        readings.iter().all(|celsius| (celsius.unwrap() - readings[0].unwrap()).abs() < 1.5),
        "{readings:?}"
    );
    assert!((20.0..70.0).contains(&readings[0].unwrap()));
}

#[test]
fn a_refusal_names_its_field_and_changes_nothing() {
    let board = Board { interface: Some(Interface::Parallel), size: None, ..small_board() };
    let mut bench = Bench::new(Model::Ar0230, board, &Setup::default(), Linear);
    bench.next();
    let (usual, window) = (Setup::default, |x, width| Some(Window { x, y: 0, width, height: 128 }));
    for (setup, message) in [
        (Setup { fps: 60.0, ..usual() }, "fps: 60 is outside the 1 to 30 possible"),
        (Setup { output_bits: 16, ..usual() }, "output_bits: the parallel port has 12 lines"),
        (
            Setup { window: window(65534, 640), ..usual() },
            "window: 640x128 at 65534,0 reaches past",
        ),
        (Setup { window_b: window(1, 640), ..usual() }, "window_b: an origin of 1,0 would change"),
        (Setup { context_b: true, ..usual() }, "context: context B has no window"),
        (Setup { flash: true, ..usual() }, "flash: its register is in no public datasheet"),
        (
            Setup { lens_shading: true, ..usual() },
            "lens_shading: the coefficients depend on the lens",
        ),
        (Setup { on_chip_exposure: true, ..usual() }, "on_chip_exposure: the AR0230 has no"),
    ] {
        let refusal = bench.sensor.configure(&setup, Linear).unwrap_err().to_string();
        assert!(refusal.starts_with(message), "{refusal}");
    }
    assert_eq!(bench.step().unwrap().format.to_string(), "1920x1080:grbg12");
}

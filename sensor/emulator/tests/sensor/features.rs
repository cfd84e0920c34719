//! Readout options, output formats, the other two sensors, and faults.

use tapetum_emulator::{Fault, Filters, NoFrame};

use super::*;

#[test]
fn mirror_and_binning_keep_the_bayer_order() {
    let mut bench = Bench::ar0230(split_scene(3.0), &[]);
    let plain = bench.step(1).row(0);
    let mirrored = bench.write(&[(0x3040, 0xC000)]).step(2).row(0);
    assert!(plain[1900] > 2 * plain[20] && mirrored[20] > 2 * mirrored[1900]);
    let binned = bench.write(&[(0x3040, 0x3000), (0x30A2, 3), (0x30A6, 3)]).step(2).row(0);
    assert_eq!((bench.frame.width, bench.frame.height), (960, 540));
    for row in [plain, mirrored, binned] {
        assert!(row[20] > row[21] + 100, "green is brighter than red");
    }
}

#[test]
fn context_b_has_its_own_window_and_exposure() {
    let context_b = [
        (0x308E, 647),
        (0x3090, 363),
        (0x303E, 2200),
        (0x3084, 9),
        (0x3016, 136),
        (0x3060, 0x0B0B),
    ];
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &context_b);
    let before = bench.step(1).signal();
    assert_near(bench.write(&[(0x30B0, 1 << 13)]).step(2).signal(), 2.0 * before, 0.01);
    assert_eq!((bench.frame.width, bench.frame.height), (640, 360));
}

#[test]
fn a_live_mode_switch_costs_one_bad_frame_in_combi_mode() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[(0x30BA, 0x100)]);
    let good = bench.step(1).green(0).0;
    assert!(bench.write(&HDR).step(2).green(0).0 < good / 2.0);
    assert_near(bench.step(1).green(0).0, good, 0.01);
}

#[test]
fn a_solid_pattern_passes_through_the_a_law_table() {
    for (input, code) in
        [(127, 127), (255, 255), (259, 257), (1023, 511), (1024, 512), (2055, 768), (4095, 1023)]
    {
        let format = [(0x31AC, 0x0C0A), (0x31D0, 1), (0x3036, 10), (0x3070, 1), (0x3074, input)];
        assert_eq!(Bench::ar0230(Scene::uniform(GREY), &format).step(1).row(0)[..2], [code, 0]);
    }
}

#[test]
fn line_interleaving_gives_t1_and_t2_rows_in_turn() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[(0x3082, 4), (0x318E, 0x1000)]);
    assert_eq!(bench.step(1).frame.height, 2160);
    assert_near((bench.green(0).0 - 168.0) / (bench.green(1).0 - 168.0), 8.0, 0.02);
}

#[test]
fn embedded_rows_hold_the_registers_and_histogram_of_their_own_frame() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[(0x3064, 0x1982)]);
    let first = bench.step(1).write(&[(0x3012, 0x1234)]).step(1).row(0);
    assert_eq!(first[..9], [0x0A0, 0xAA0, 0x300, 0xA50, 0, 0x5A0, 0, 0x5A0, 0x560]);
    assert_eq!(first[5 + 2 * 0x12..][..4], [0x5A0, 0, 0x5A0, 68 << 4]);
    let [histogram, summary] = [1082, 1083].map(|y| bench.row(y));
    let number = |words: &[u16]| u32::from(words[0] >> 2) << 10 | u32::from(words[1] >> 2);
    assert_eq!((histogram[0], histogram[1] >> 2, histogram[494]), (0x0B0, 0x1EC, 0x070));
    let fullest = (0..244).max_by_key(|bin| number(&histogram[6 + 2 * bin..])).unwrap();
    assert_near(number(&summary[2..]) as f32, bench.signal(), 0.01);
    assert_near((256 + 32 * (fullest - 64) + 16) as f32, bench.signal(), 0.03);
}

#[test]
fn on_chip_processing_changes_the_picture() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[]);
    let (level, noise) = bench.step(1).green(0);
    assert!(bench.write(&[(0x3200, 2)]).step(2).green(0).1 < 0.85 * noise);
    assert!(bench.write(&[(0x3780, 0x8000)]).step(2).green(0).0 > 1.1 * level);
}

#[test]
fn motion_compensation_and_dlo_take_the_ghosts_off_a_moving_thing() {
    let [plain, compensated, dlo] =
        [(0x318C, 0), (0x318C, 0xC000), (0x3190, 0xE000)].map(|change| {
            let mut bench = Bench::ar0230(
                Scene::built_in(),
                &[HDR.as_slice(), &[(0x3012, 1000), change]].concat(),
            );
            [bench.step(1).row(300), bench.row(800)]
        });
    let differ = |a: &[u16], b: &[u16]| a.iter().zip(b).any(|(a, b)| a.abs_diff(*b) > 50);
    assert!(!differ(&plain[0], &compensated[0]) && differ(&plain[1], &compensated[1]));
    assert_eq!(compensated, dlo);
}

#[test]
fn the_pedestal_is_locked_and_the_thermometer_must_be_enabled() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[]);
    assert_eq!(bench.write(&[(0x301E, 0)]).read(0x301E), 168);
    assert_eq!(bench.write(&[(0x301A, 0x0054), (0x301E, 0)]).read(0x301E), 0);
    assert_eq!(bench.read(0x30B2), 0);
    assert!((1..bench.read(0x30C8)).contains(&bench.write(&[(0x30B4, 0x11)]).read(0x30B2)));
}

#[test]
fn the_ar0130_measures_its_columns_and_can_expose_itself() {
    let mut bench = Bench::new(Chip::Ar0130, Scene::uniform(GREY));
    bench.sensor.set_light_ev(-24.0);
    let striped = bench.write(&[(0x301A, 0x10DC)]).step(1).green(2).1;
    assert!(bench.step(8).green(2).1 < striped / 3.0);
    assert!(bench.write(&[(0x3040, 0x4000)]).step(2).green(2).1 > striped / 2.0);
    bench.sensor.set_light_ev(0.0);
    let manual = bench.write(&[(0x3064, 0x1802), (0x3100, 1)]).step(12).green(2).0 - 200.0;
    assert!(manual < 400.0, "without statistics it reached {manual}");
    assert_near(bench.write(&[(0x3064, 0x1982)]).step(14).green(2).0 - 200.0, 2048.0, 0.03);
    assert!(bench.read(0x3012) == 16 && bench.read(0x3164) > 100);
    bench.sensor.set_light_ev(-4.0);
    assert!(bench.step(12).green(2).0 - 200.0 < 1000.0, "no gain is allowed yet");
    assert_near(bench.write(&[(0x3100, 0x13)]).step(12).green(2).0 - 200.0, 2048.0, 0.03);
}

#[test]
fn the_rgb_ir_part_names_itself_only_when_asked() {
    let rig = Rig { filters: Filters::RgbIr, ..Rig::default() };
    let sensor = Emulator::new(Chip::Ar0141, Scene::uniform(GREY), rig);
    let mut bench = Bench { sensor, frame: Frame::default() };
    assert_eq!(bench.read(0x31FA), 0);
    assert_eq!(bench.write(&[(0x301A, 0x0078)]).read(0x31FA) >> 9, 4);
}

#[test]
fn the_lamp_shows_only_with_the_filter_out() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[(0x3012, 1000)]);
    bench.sensor.set_light_ev(-14.0);
    bench.sensor.set_lamp(true);
    assert!(bench.step(1).signal() < 2.0);
    bench.sensor.set_ir_cut(false);
    assert!(bench.step(1).signal() > 200.0);
    assert_near(bench.green(1).0, bench.green(0).0, 0.01);
}

#[test]
fn faults_last_until_cleared() {
    let mut bench = Bench::ar0230(split_scene(3.0), &[]);
    let (sensor, whole) = (bench.sensor.clone(), bench.step(1).frame.bytes().len());
    let mut with = |name: &str, shows: &dyn Fn(&mut Bench) -> bool| {
        sensor.inject(name.parse().unwrap());
        assert_eq!(sensor.conditions().fault.to_string(), name);
        assert!(shows(&mut bench), "{name}");
        sensor.inject(Fault::None);
        assert!(!shows(&mut bench), "{name} stayed");
    };
    with("nak", &|bench| bench.sensor.write(0x10, &[0x30, 0]).is_err());
    with("stall", &|bench| bench.sensor.step(&mut bench.frame) == Err(NoFrame::Timeout));
    with("short_frame", &|bench| bench.step(1).frame.bytes().len() < whole);
    with("bad_frame", &|bench| bench.step(1).frame.corrupt);
    with("dropped_frames", &|bench| {
        bench.step(1).frame.sequence + 3 < bench.step(3).frame.sequence
    });
    with("swapped_bayer", &|bench| bench.step(1).row(0)[0] < bench.row(0)[1]);
    with("stuck_bit", &|bench| bench.step(1).row(0).iter().all(|code| code & 0x80 != 0));
    with("misaligned", &|bench| bench.step(1).row(0).iter().all(|code| *code < 1024));
    with("implausible_statistics", &|bench| bench.step(1).read(0x3152) < 100);
    with("covered", &|bench| bench.step(1).signal() < 10.0);
    with("defocused", &|bench| bench.step(1).row(0)[1192] > 1050);
    with("turned_away", &|bench| bench.step(1).row(0)[1900] < 1200);
    with("unplug", &|bench| bench.sensor.step(&mut bench.frame) == Err(NoFrame::Unplugged));
    assert_eq!(bench.read(0x300C), 1118, "it comes back as at power-on");
}

//! Exposure, gain, timing and the three modes.

use std::time::Duration;

use tapetum_emulator::NoFrame;

use super::*;

#[test]
fn normal_light_reaches_middle_grey_in_two_milliseconds() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[]);
    assert_near(bench.step(1).signal() / 3927.0, 0.18, 0.02);
    assert_eq!((bench.frame.width, bench.frame.height, bench.frame.bits), (1920, 1080, 12));
    let [green, red] = [0, 1].map(|x| f32::from(bench.row(0)[x]) - 168.0);
    assert_near(green / red, 1.5, 0.15);
    bench.sensor.set_light_ev(-24.0);
    assert_near(bench.step(1).green(0).0, 168.0, 0.01);
    bench.sensor.set_light_ev(5.0);
    assert_eq!(bench.step(1).green(0), (4095.0, 0.0));
}

#[test]
fn a_write_between_two_frames_shows_in_the_second_frame_after_it() {
    for (write, factor) in [
        ((0x3012, 136), 2.0),
        ((0x3060, 0x20), 4.0 / 1.524),
        ((0x3100, 4), 2.7),
        ((0x305E, 0xC0), 1.5),
    ] {
        let mut bench = Bench::ar0230(Scene::uniform(GREY), &[]);
        let before = bench.step(1).signal();
        assert_near(bench.write(&[write]).step(1).signal(), before, 0.01);
        assert_near(bench.step(1).signal(), before * factor, 0.01);
    }
}

#[test]
fn noise_is_shot_noise_and_high_conversion_gain_reads_more_quietly() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[]);
    let electrons = 0.18 * 12_600.0_f32;
    assert_near(bench.step(1).signal() / bench.green(0).1, electrons.sqrt(), 0.1);
    bench.sensor.set_light_ev(-24.0);
    let low = bench.write(&[(0x3060, 0x3A)]).step(2).green(0).1;
    let high = bench.write(&[(0x3060, 0x22), (0x3100, 4)]).step(2).green(0).1;
    assert!(high < 0.6 * low, "{high} against {low}");
}

#[test]
fn frame_periods_match_the_known_timings() {
    let mut hispi = Bench::new(Chip::Ar0230, Scene::uniform(GREY));
    assert_near(1.0 / hispi.write(&[(0x301A, 0x005C)]).period_s() as f32, 60.05, 0.001);
    let pll = [(0x302E, 2), (0x3030, 44), (0x302A, 8)];
    assert_near(1.0 / hispi.write(&pll).write(&[(0x301A, 0x10DC)]).period_s() as f32, 30.02, 0.001);
    let mut ar0130 = Bench::new(Chip::Ar0130, Scene::uniform(GREY));
    assert_near(1.0 / ar0130.write(&[(0x301A, 0x10DC)]).period_s() as f32, 45.45, 0.001);
    assert_near(ar0130.write(&[(0x3012, 2000)]).period_s() as f32, 0.04444, 0.001);
    let mut ar0141 = Bench::new(Chip::Ar0141, Scene::uniform(GREY));
    assert_near(1.0 / ar0141.write(&[(0x301A, 0x005C)]).period_s() as f32, 60.0, 0.001);
}

#[test]
fn a_set_up_that_the_chip_cannot_run_gives_no_frames() {
    for (change, cause) in [
        ((0x3030, 40), "VCO"),
        ((0x302E, 0), "PLL factor"),
        ((0x302A, 5), "pixel clock"),
        ((0x3008, 4000), "window"),
        ((0x31AE, 0x0301), "does not fit"),
        ((0x31AC, 0x0C10), "bits"),
        ((0x3036, 10), "op_pix"),
    ] {
        let mut bench = Bench::ar0230(Scene::uniform(GREY), &[change]);
        let refusal = bench.sensor.step(&mut bench.frame).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn no_register_value_panics() {
    let mut random = fastrand::Rng::with_seed(7);
    for chip in [Chip::Ar0230, Chip::Ar0130, Chip::Ar0141] {
        let (mut bench, mut made) = (Bench::new(chip, Scene::uniform(GREY)), 0);
        for _ in 0..400 {
            bench.sensor.hard_reset();
            bench.write(&[
                (0x3004, 40),
                (0x3002, 70),
                (0x3008, random.u16(40..90)),
                (0x3006, random.u16(70..99)),
            ]);
            bench.write(&[(0x2400, random.u16(2..4))]);
            for _ in 0..24 {
                let value = random.u16(..) >> random.u8(..16);
                bench.write(&[(0x3000 + 2 * random.u16(..0x100), value)]);
            }
            bench.write(&[(0x301A, 0x10DC)]);
            made += (0..2).filter(|_| bench.sensor.step(&mut bench.frame).is_ok()).count();
        }
        assert!(made > 100, "only {made} frames");
    }
}

#[test]
fn hdr_compands_sixteen_bits_to_the_known_knees() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &HDR);
    let linear = 0.18 * 3927.0 * 68.33 / 67.5;
    assert_near(bench.step(1).green(0).0, linear + 168.0, 0.01);
    bench.sensor.set_light_ev(4.0);
    assert_near(bench.step(1).green(0).0, 2560.0 + (16.0 * linear + 168.0 - 4096.0) / 32.0, 0.002);
    bench.sensor.set_light_ev(9.0);
    assert_eq!(bench.step(1).green(0), (3967.0, 0.0));
}

#[test]
fn altm_hides_a_change_of_light_that_the_statistics_show() {
    let mut bench =
        Bench::ar0230(Scene::uniform(GREY), &[(0x3082, 8), (0x2400, 2), (0x3064, 0x1882)]);
    let before = (bench.step(3).signal(), f32::from(bench.read(0x3152)));
    bench.sensor.set_light_ev(3.0);
    assert_near(bench.step(24).signal(), before.0, 0.03);
    assert_near(bench.read(0x3152).into(), 8.0 * before.1, 0.01);
}

#[test]
fn flicker_makes_bands_unless_the_exposure_is_whole_periods() {
    let banding = |rows| {
        let mut bench = Bench::ar0230(Scene::uniform(GREY), &[(0x3012, rows)]);
        bench.sensor.set_light_ev(-1.0);
        bench.sensor.set_flicker_hz(60.0);
        bench.step(1);
        let means = || (0..1080).step_by(20).map(|y| bench.green(y).0 - 168.0);
        means().fold(0.0, f32::max) / means().fold(f32::MAX, f32::min)
    };
    assert!(banding(140) > 1.5);
    assert!(banding(281) < 1.01);
}

#[test]
fn a_late_reader_gets_the_newest_frame() {
    let mut bench = Bench::ar0230(Scene::uniform(GREY), &[]);
    let patience = Duration::from_secs(20);
    bench.sensor.wait(&mut bench.frame, patience).unwrap();
    let first = bench.frame.sequence;
    std::thread::sleep(Duration::from_millis(150));
    bench.sensor.wait(&mut bench.frame, patience).unwrap();
    assert!(bench.frame.sequence >= first + 4);
    bench.write(&[(0x301A, 0x0058)]);
    assert_eq!(bench.sensor.wait(&mut bench.frame, Duration::ZERO), Err(NoFrame::Standby));
}

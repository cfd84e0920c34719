//! Without embedded rows, a frame's stated exposure is true whenever the host gets to write.

use tapetum_emulator::Assumptions;
use tapetum_frame::SensorMode::{Hdr, Linear};

use super::*;

const PERIOD: Duration = Duration::from_nanos(33_333_333);
/// A word at 400 kHz.
const TRANSFER: Duration = Duration::from_micros(120);
const TURNS: usize = 150;

#[derive(Clone, Copy, Debug)]
struct Host {
    /// The longest that a frame waits for the host, and the host then works, in frame periods.
    lateness: f32,
    work: f32,
    looks_after_blanking: bool,
}

/// Changes time and gain on every frame. Gives each usable frame's light, against the first's.
fn lights(mut bench: Bench, mode: SensorMode, host: Host) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(230);
    bench.emulator.set_light_ev(-2.0);
    bench.sensor.start(&Setup::default(), mode).unwrap();
    let mut lights = Vec::new();
    for turn in 0..TURNS {
        bench.emulator.step(&mut bench.frame).unwrap();
        bench.emulator.advance(PERIOD.mul_f32(host.lateness * random.f32()));
        let (seen, sequence) = (bench.observe(), bench.frame.sequence);
        let blanking = bench.sensor.blanking().unwrap();
        let work =
            if seen.is_some() { PERIOD.mul_f32(host.work * random.f32()) } else { Duration::ZERO };
        bench.emulator.advance(work);
        if let Some(seen) = seen {
            assert!(!seen.embedded);
            lights.push(seen.light());
            let gain = [1.6, 2.3, 3.4, 5.0, 9.0][turn % 5];
            let exposure = exposure([1000, 3000, 2000][turn % 3], gain, [8, 16][turn / 7 % 2]);
            bench.sensor.request(&ExposureRequest { mode, exposure }).unwrap();
        }
        if host.looks_after_blanking {
            bench.emulator.advance(blanking.saturating_sub(work));
            bench.sensor.note_blanking_over(sequence).unwrap();
        }
    }
    lights.iter().map(|light| light / lights[0]).collect()
}

/// A tall window, since only then is the blanking as short as on a real camera.
fn bench(model: Model, assumptions: Assumptions) -> Bench {
    let emulator = emulator(model, Rig::default());
    emulator.assume(assumptions);
    let board = Board { embedded_rows: false, size: Some([256, 720]), ..Board::default() };
    Bench::stopped(emulator, board, TRANSFER)
}

#[track_caller]
fn assert_true_and_plenty(lights: &[f32], context: impl std::fmt::Debug) {
    lights.iter().for_each(|&light| assert_near(light, 1.0, 0.03, &context));
    assert!(lights.len() > TURNS * 8 / 10, "only {} frames were usable: {context:?}", lights.len());
}

#[test]
fn at_any_write_time_and_on_a_late_host_wherever_the_chip_latches() {
    let cases = Model::ALL.map(|model| (model, Linear)).into_iter().chain([(Model::Ar0230, Hdr)]);
    for (model, mode) in cases {
        for latch_share in [0.0, 0.5, 1.0] {
            for (lateness, work) in [(0.0, 1.0), (0.2, 0.5), (0.9, 3.0)] {
                let host = Host { lateness, work, looks_after_blanking: true };
                let assumptions = changed(|real: &mut Assumptions| real.latch_share = latch_share);
                let lights = lights(bench(model, assumptions), mode, host);
                assert_true_and_plenty(&lights, (model, mode, latch_share, host));
            }
        }
    }
}

#[test]
fn counting_from_a_frames_arrival_alone_books_a_frame_early() {
    let host = Host { lateness: 0.2, work: 0.5, looks_after_blanking: false };
    let early = changed(|real: &mut Assumptions| real.latch_share = 0.0);
    let lights = lights(bench(Model::Ar0230, early), Linear, host);
    assert!(lights.iter().filter(|light| (*light - 1.0).abs() > 0.1).count() > TURNS / 2);
}

#[test]
fn an_ar0130_whose_gain_is_quicker_than_its_time_can_be_told_so() {
    let host = Host { lateness: 0.2, work: 0.5, looks_after_blanking: true };
    let mut bench = bench(Model::Ar0130, changed(|real: &mut Assumptions| real.quick_gain = true));
    bench
        .sensor
        .set_overrides(changed(|stated: &mut Overrides| stated.gain_delay_frames = Some(1)));
    assert_true_and_plenty(&lights(bench, Linear, host), host);
}

#[test]
fn frames_that_the_receiver_loses_without_counting_put_nothing_out_of_step() {
    let mut bench = bench(Model::Ar0230, Assumptions::default());
    bench.sensor.start(&Setup::default(), Linear).unwrap();
    let light = bench.settled(Linear, exposure(1000, 2.0, 1)).light();
    for turn in 0..20 {
        let (sequence, captured) = (bench.frame.sequence + 1, bench.frame.captured);
        bench.emulator.advance(PERIOD * if turn == 5 { 6 } else { 0 });
        bench.emulator.step(&mut bench.frame).unwrap();
        bench.frame.sequence = sequence;
        bench.sensor.note_interval(sequence, bench.frame.captured - captured);
        assert_near(bench.observe().unwrap().light(), light, 0.03, turn);
        bench.emulator.advance(PERIOD / 4);
        let exposure = exposure([1000, 3000, 2000][turn % 3], 2.0, 1);
        bench.sensor.request(&ExposureRequest { mode: Linear, exposure }).unwrap();
    }
}

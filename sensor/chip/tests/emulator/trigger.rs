//! Frames that the TRIGGER pin starts.

use tapetum_chip::Trigger;
use tapetum_emulator::{NoFrame, TriggerSignal};
use tapetum_frame::SensorMode::Linear;

use super::*;

const MILLISECOND: Duration = Duration::from_millis(1);

/// With the pin low, and the AR0130's column correction done.
fn waiting(model: Model, trigger: Trigger, extras: Extras) -> Bench {
    let board = Board { embedded_rows: false, ..small_board() };
    let mut bench = Bench::stopped(emulator(model, Rig::default()), board, Duration::ZERO);
    bench.emulator.set_trigger(TriggerSignal::Low);
    bench.sensor.set_extras(extras);
    bench.sensor.start(&Setup { trigger, ..Setup::default() }, Linear).unwrap();
    while !bench.sensor.waits_for_trigger() {
        assert!(bench.step().is_none());
    }
    bench
}

#[test]
fn a_slave_makes_a_frame_for_every_pulse_and_never_stretches_one() {
    for model in [Model::Ar0230, Model::Ar0141] {
        // The pulses' own crystal is 100 ppm fast.
        let period = Duration::from_secs_f64(0.9999 / 30.0);
        let mut bench = waiting(model, Trigger::Slave, Extras::default());
        bench.emulator.set_trigger(TriggerSignal::Pulses { period });
        bench.settled(Linear, exposure(200_000, 2.0, 1));
        assert_near(bench.period_s(), period.as_secs_f32(), 1e-5, model);
        assert!(bench.sensor.limits().ranges.iter().all(|range| range.max_slow_time < period));
    }
}

#[test]
fn each_short_pulse_gives_one_frame_with_the_exposure_asked_for_before_it() {
    for model in Model::ALL {
        let mut bench = waiting(model, Trigger::Level, Extras::default());
        let shots = [1000, 3000, 500].map(|time_us| {
            assert_eq!(bench.emulator.step(&mut bench.frame), Err(NoFrame::Timeout));
            assert_eq!(bench.sensor.check(), Ok(()));
            let request = ExposureRequest { mode: Linear, exposure: exposure(time_us, 2.0, 1) };
            bench.sensor.request(&request).unwrap();
            bench.emulator.advance(MILLISECOND * 5000);
            bench.emulator.set_trigger(TriggerSignal::High);
            bench.emulator.advance(MILLISECOND);
            bench.emulator.set_trigger(TriggerSignal::Low);
            bench.step().expect("no triggered frame is thrown away")
        });
        assert_near(shots[1].level / shots[0].level, 3.0, 0.05, model);
        shots.iter().for_each(|shot| assert_near(shot.light(), shots[0].light(), 0.02, model));
    }
}

#[test]
fn a_stereo_pair_starts_on_one_edge_and_stays_in_step_after_its_release() {
    let extras = changed(|extras: &mut Extras| extras.synchronised_start = true);
    let since_edge = [(7, 1000), (23, 200_000)].map(|(waited_ms, time_us)| {
        let mut bench = waiting(Model::Ar0130, Trigger::Level, extras);
        let waited = MILLISECOND * waited_ms;
        bench.emulator.advance(waited);
        let edge = bench.frame.captured + waited;
        bench.emulator.set_trigger(TriggerSignal::High);
        bench.next();
        assert!(!bench.sensor.waits_for_trigger());
        bench.emulator.set_trigger(TriggerSignal::Low);
        (0..10).for_each(|_| drop(bench.settled(Linear, exposure(time_us, 2.0, 1))));
        bench.frame.captured - edge
    });
    assert!(since_edge[0].abs_diff(since_edge[1]) < Duration::from_micros(1), "{since_edge:?}");
}

#[test]
fn hard_standby_silences_a_sensor_even_if_its_trigger_is_pulsed() {
    let mut bench = Bench::new(Model::Ar0130, small_board(), &Setup::default(), Linear);
    bench.next();
    bench.sensor.prepare_hard_standby().unwrap();
    bench.emulator.set_standby(true);
    assert_eq!(bench.register(0x301A), 0x11D8);
    assert_eq!(bench.emulator.step(&mut bench.frame), Err(NoFrame::Standby));
    bench.emulator.set_standby(false);
    bench.sensor.start(&Setup::default(), Linear).unwrap();
    assert_eq!((bench.next().embedded, bench.register(0x301A)), (true, 0x10DC));
}

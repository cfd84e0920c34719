//! When a write shows, and what starts a frame.

use std::time::Duration;

use tapetum_emulator::{Assumptions, NoFrame, TriggerSignal};

use super::*;

const MILLISECOND: Duration = Duration::from_millis(1);

fn ar0141(changes: &[(u16, u16)]) -> Bench {
    let mut bench = Bench::new(Chip::Ar0141, Scene::uniform(GREY));
    bench.write(&[(0x3008, 159), (0x3006, 127)]).write(changes);
    bench
}

#[test]
fn a_write_during_the_rows_of_frame_n_shows_in_n_plus_2() {
    // The 45 rows of blanking last 1.3 ms.
    for (after_ms, unchanged_frames) in [(0, 1), (1, 1), (2, 2), (33, 2)] {
        let mut bench = Bench::ar0230(Scene::uniform(GREY), &[(0x3008, 135)]);
        let before = bench.step(1).signal();
        bench.sensor.advance(MILLISECOND * after_ms);
        bench.write(&[(0x3012, 136)]);
        assert_near(bench.step(unchanged_frames).signal(), before, 0.02);
        assert_near(bench.step(1).signal(), 2.0 * before, 0.02);
    }
}

#[test]
fn the_ar0130_shows_gain_with_time_unless_its_datasheet_is_read_otherwise() {
    for (quick_gain, first) in [(false, 1.0), (true, 2.0)] {
        let mut bench = Bench::new(Chip::Ar0130, Scene::uniform(GREY));
        let mut assumptions = Assumptions::default();
        assumptions.quick_gain = quick_gain;
        bench.sensor.assume(assumptions);
        let before = bench.write(&[(0x301A, 0x10DC)]).step(9).green(2).0 - 200.0;
        bench.write(&[(0x3012, 48), (0x30B0, 0x10)]);
        assert_near(bench.step(1).green(2).0 - 200.0, first * before, 0.02);
        assert_near(bench.step(1).green(2).0 - 200.0, 6.0 * before, 0.02);
    }
}

#[test]
fn the_ar0130_integrates_410_clocks_and_the_fine_time_less_than_its_rows() {
    let signal = |rows, fine| {
        let mut bench = Bench::new(Chip::Ar0130, Scene::uniform(GREY));
        bench.sensor.set_light_ev(4.0);
        bench.write(&[(0x3006, 65), (0x3012, rows), (0x3014, fine), (0x301A, 0x10DC)]);
        bench.step(9).green(2).0 - 200.0
    };
    assert_near(signal(2, 0) / signal(8, 0), (3300.0 - 410.0) / (13200.0 - 410.0), 0.01);
    assert_near(signal(2, 800) / signal(2, 0), 2090.0 / 2890.0, 0.01);
}

#[test]
fn a_slave_misses_every_other_pulse_unless_its_frame_is_shorter_than_their_period() {
    let period = Duration::from_secs(1) / 60;
    for (frame_length, pulses) in [(750, 2.0), (749, 1.0)] {
        let mut bench = ar0141(&[(0x300A, frame_length), (0x30CE, 0x10), (0x301A, 0x015C)]);
        bench.sensor.set_trigger(TriggerSignal::Pulses { period });
        assert_near(bench.period_s() as f32, pulses / 60.0, 0.0001);
    }
}

#[test]
fn a_short_pulse_makes_one_frame_with_what_was_written_before_it() {
    let mut bench = ar0141(&[]);
    let sensor = bench.sensor.clone();
    sensor.set_trigger(TriggerSignal::Low);
    bench.write(&[(0x301A, 0x0158)]);
    let signals = [40, 80].map(|rows| {
        assert_eq!(sensor.step(&mut bench.frame), Err(NoFrame::Timeout));
        sensor.advance(MILLISECOND * 100);
        bench.write(&[(0x3012, rows)]);
        sensor.set_trigger(TriggerSignal::High);
        sensor.advance(MILLISECOND);
        sensor.set_trigger(TriggerSignal::Low);
        bench.step(1).signal()
    });
    assert_near(signals[1] / signals[0], 2.0, 0.03);
}

#[test]
fn the_standby_pin_is_heard_only_with_the_input_pins_enabled() {
    let mut bench = ar0141(&[(0x301A, 0x005C)]);
    bench.sensor.set_standby(true);
    bench.step(1).write(&[(0x301A, 0x015C)]);
    assert_eq!(bench.sensor.step(&mut bench.frame), Err(NoFrame::Standby));
    bench.sensor.set_standby(false);
    bench.step(1);
}

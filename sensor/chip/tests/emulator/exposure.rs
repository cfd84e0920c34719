//! A frame's stated exposure is the one that made it.

use tapetum_emulator::Fault;
use tapetum_frame::SensorMode::{Hdr, HdrAltm, Linear};

use super::*;

/// Changes time and gain on every frame, and misses a frame now and then.
fn assert_facts_are_true(model: Model, mode: SensorMode, embedded_rows: bool) {
    let board = Board { embedded_rows, ..small_board() };
    let mut bench = Bench::new(model, board, &Setup::default(), mode);
    bench.emulator.set_light_ev(-2.0);
    let light = bench.settled(mode, exposure(4000, 2.0, 16)).light();
    for turn in 0..40 {
        let gain = [1.6, 2.3, 3.4, 5.0, 9.0][turn % 5];
        let exposure = exposure([1000, 3000, 2000][turn % 3], gain, [8, 16][turn / 7 % 2]);
        bench.sensor.request(&ExposureRequest { mode, exposure }).unwrap();
        if turn % 6 == 5 {
            bench.emulator.step(&mut bench.frame).unwrap();
        }
        let seen = bench.next();
        assert_eq!(seen.embedded, embedded_rows);
        assert_near(seen.light(), light, 0.04, (model, mode, embedded_rows, turn, seen.exposure));
    }
}

#[test]
fn every_frame_states_its_own_exposure_with_or_without_embedded_rows() {
    for embedded_rows in [true, false] {
        assert_facts_are_true(Model::Ar0230, Hdr, embedded_rows);
        for model in Model::ALL {
            assert_facts_are_true(model, Linear, embedded_rows);
        }
    }
}

#[test]
fn a_write_made_frames_late_is_booked_on_the_frame_it_reaches() {
    let board = Board { embedded_rows: false, ..small_board() };
    let mut bench = Bench::new(Model::Ar0230, board, &Setup::default(), Linear);
    let before = bench.settled(Linear, exposure(1000, 2.0, 1));
    (0..3).for_each(|_| bench.emulator.step(&mut bench.frame).unwrap());
    bench
        .sensor
        .request(&ExposureRequest { mode: Linear, exposure: exposure(2000, 2.0, 1) })
        .unwrap();
    let frames = [bench.next(), bench.next()];
    assert_eq!(frames.each_ref().map(|seen| seen.sequence - before.sequence), [4, 5]);
    assert_near(frames[0].level, before.level, 0.02, "not yet");
    assert_near(frames[1].level, before.level * 2.0, 0.03, "now");
    frames.iter().for_each(|seen| assert_near(seen.light(), before.light(), 0.02, seen.exposure));
}

#[test]
fn a_slow_shutter_stretches_the_frame_and_lets_it_go_again() {
    let mut bench = Bench::new(Model::Ar0230, small_board(), &Setup::default(), Linear);
    let usual_length = bench.register(0x300A);
    let slow = bench.settled(Linear, exposure(200_000, 2.0, 1)).exposure.unwrap();
    assert_near(slow.time.as_secs_f32(), 0.2, 0.001, "time");
    assert_eq!(bench.register(0x300A), bench.register(0x3012) + 4);
    bench.settled(Hdr, exposure(200_000, 2.0, 4));
    assert_eq!((bench.register(0x3012), bench.register(0x300A)), (280, usual_length));
}

#[test]
fn modes_change_without_a_wrong_frame_and_combi_does_it_without_a_reset() {
    for combi in [false, true] {
        let mut bench =
            Bench::new(Model::Ar0230, small_board(), &Setup { combi, ..Setup::default() }, Hdr);
        let light = bench.settled(Hdr, exposure(2000, 2.0, 16)).light();
        Bus::new(bench.emulator.clone(), 0x10).write(0x31D2, 77).unwrap();
        for (mode, words) in [
            (Linear, [0x0009, 0x0C0C, 0, 3]),
            (HdrAltm, [8, 0x100C, 0, 2]),
            (Hdr, [8, 0x100C, 1, 3]),
        ] {
            bench
                .sensor
                .request(&ExposureRequest { mode, exposure: exposure(2000, 2.0, 16) })
                .unwrap();
            let first = bench.next();
            assert_eq!(
                [0x3082, 0x31AC, 0x31D0, 0x2400].map(|address| bench.register(address)),
                words
            );
            assert_eq!(
                (first.mode, bench.register(0x301E)),
                (mode, if mode == HdrAltm { 0 } else { 168 })
            );
            if mode != HdrAltm {
                assert_near(first.light(), light, 0.06, (combi, mode));
            }
        }
        assert_eq!(bench.register(0x31D2) == 77, combi);
    }
}

#[test]
fn under_altm_the_chips_statistics_follow_the_exposure() {
    for embedded_rows in [true, false] {
        let board = Board { embedded_rows, ..small_board() };
        let mut bench = Bench::new(Model::Ar0230, board, &Setup::default(), HdrAltm);
        let [dim, bright] = [2000, 8000]
            .map(|us| bench.settled(HdrAltm, exposure(us, 2.0, 16)).statistics.unwrap());
        assert_near(bright.mean / dim.mean, 4.0, 0.05, embedded_rows);
        assert_eq!(
            (dim.histogram.is_empty(), dim.quantiles.is_empty()),
            (!embedded_rows, embedded_rows)
        );
    }
}

#[test]
fn exposures_of_two_or_three_rows_are_stated_with_their_offset() {
    for model in Model::ALL {
        let mut bench = Bench::new(model, small_board(), &Setup::default(), Linear);
        bench.emulator.set_light_ev(2.0);
        let row_us = bench.sensor.limits().row_time.as_micros() as u64;
        let [light, short, shortest] =
            [30, 3, 2].map(|rows| bench.settled(Linear, exposure(rows * row_us, 2.0, 1)).light());
        assert_near(short, light, 0.01, model);
        assert_near(shortest, light, 0.01, model);
    }
}

#[test]
fn fine_integration_gives_times_between_rows_once_its_limit_is_stated() {
    for model in [Model::Ar0130, Model::Ar0141] {
        let overrides = changed(|overrides: &mut Overrides| overrides.max_fine_integration = 3300);
        let mut bench =
            Bench::with(model, small_board(), overrides, &Setup::default(), Extras::default());
        bench.emulator.set_light_ev(3.0);
        let [a, b] = [140, 150].map(|time_us| {
            let seen = bench.settled(Linear, exposure(time_us, 2.0, 1));
            assert_near(
                seen.exposure.unwrap().time.as_secs_f32() * 1e6,
                time_us as f32,
                0.001,
                model,
            );
            seen.level
        });
        assert_near(b / a, 150.0 / 140.0, 0.01, model);
    }
}

#[test]
fn high_conversion_gain_takes_its_dark_offsets_along_and_works_on_the_ar0141() {
    let mut ar0230 = Bench::new(Model::Ar0230, small_board(), &Setup::default(), Linear);
    for (gain, word) in [(2.0, 0x0080), (4.0, 0xFF80), (2.0, 0x0080)] {
        ar0230.settled(Linear, exposure(1000, gain, 1));
        assert_eq!([0x3176, 0x3178, 0x317A, 0x317C].map(|at| ar0230.register(at)), [word; 4]);
    }
    let mut ar0141 = Bench::new(Model::Ar0141, small_board(), &Setup::default(), Linear);
    let [low, high] = [2.0, 5.2].map(|gain| ar0141.settled(Linear, exposure(1000, gain, 1)).level);
    assert_eq!([0x3100, 0x3060].map(|address| ar0141.register(address)), [0x0004, 0x0010]);
    assert_near(high / low, 2.6, 0.01, "conversion gain");
}

#[test]
fn a_reset_and_a_dead_bus_are_noticed() {
    let mut bench = Bench::new(Model::Ar0230, small_board(), &Setup::default(), Linear);
    assert_eq!(bench.sensor.check(), Ok(()));
    bench.emulator.inject(Fault::Reset);
    assert_eq!(bench.sensor.check(), Err(tapetum_chip::Error::Reset));
    bench.emulator.inject(Fault::Nak);
    assert!(
        bench.sensor.check().unwrap_err().to_string().contains("0x301a failed (no acknowledge)")
    );
}

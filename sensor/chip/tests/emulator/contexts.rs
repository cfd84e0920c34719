//! Context B with a binning, a frame rate and an exposure of its own.

use tapetum_chip::{Halving, Window};
use tapetum_frame::SensorMode::Linear;

use super::*;

#[test]
fn a_switch_changes_binning_rate_and_exposure_without_a_reset_or_a_wrong_frame() {
    for (model, embedded_rows) in
        Model::ALL.into_iter().flat_map(|model| [(model, true), (model, false)])
    {
        let window = |width, height| Some(Window { x: 0, y: 0, width, height });
        let in_a =
            Setup { window: window(640, 128), window_b: window(1280, 256), ..Setup::default() };
        let extras =
            changed(|b: &mut Extras| (b.halving_b, b.fps_b) = (Some(Halving::Bin), Some(10.0)));
        let board = Board { embedded_rows, ..Board::default() };
        let mut bench = Bench::with(model, board, Overrides::default(), &in_a, extras);
        let light = bench.settled(Linear, exposure(1000, 2.0, 1)).light();
        Bus::new(bench.emulator.clone(), 0x10).write(0x31D2, 77).unwrap();
        for (context_b, time_us, gain, fps) in [(true, 3000, 1.6, 10.0), (false, 500, 4.0, 30.0)] {
            bench.sensor.prepare(exposure(time_us, gain, 1));
            bench.sensor.configure(&Setup { context_b, ..in_a.clone() }, Linear).unwrap();
            let frames: Vec<_> = (0..4).filter_map(|_| bench.step()).collect();
            assert_eq!(frames.len(), 3, "only the frame between the two exposures is left out");
            for seen in &frames {
                assert_eq!(seen.format.to_string(), "640x128:grbg12");
                assert_near(seen.light(), light, 0.03, (model, embedded_rows, seen.exposure));
            }
            assert_near(frames[0].exposure.unwrap().gain, gain, 0.02, model);
            assert_near(bench.period_s() * fps, 1.0, 0.002, model);
        }
        assert_eq!(bench.register(0x31D2), 77);
    }
}

#[test]
fn columns_can_be_binned_alone() {
    for model in Model::ALL {
        let extras = changed(|extras: &mut Extras| extras.halving = Some(Halving::BinColumns));
        let mut bench =
            Bench::with(model, small_board(), Overrides::default(), &Setup::default(), extras);
        assert_eq!(bench.next().format.to_string(), "320x128:grbg12", "{model}");
        assert_eq!((bench.frame.width, bench.frame.height), (320, 128));
        assert_eq!(bench.register(0x3032) & 3, u16::from(model == Model::Ar0130));
    }
}

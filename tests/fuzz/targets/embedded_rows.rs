//! A frame whose embedded rows were damaged on the way never yields an impossible exposure.
//!
//! The first byte chooses sensor and mode. Each four after it flip bits in those rows.
#![no_main]

use std::cell::RefCell;

use tapetum_chip::{Board, Sensor, Setup, Window};
use tapetum_emulator::{Chip, Emulator, Frame, Rig, Scene};
use tapetum_frame::SensorMode::{self, Hdr, HdrAltm, Linear};

thread_local! {
    static CAMERAS: RefCell<Vec<(Sensor<Emulator>, Frame)>> = RefCell::new(
        [Linear, Hdr, HdrAltm]
            .map(|mode| (Chip::Ar0230, mode))
            .into_iter()
            .chain([(Chip::Ar0130, Linear), (Chip::Ar0141, Linear)])
            .map(streaming)
            .collect(),
    );
}

/// A sensor, and the first frame that it read embedded rows from.
fn streaming((chip, mode): (Chip, SensorMode)) -> (Sensor<Emulator>, Frame) {
    let emulator = Emulator::new(chip, Scene::uniform([0.5; 3]), Rig::default());
    let mut sensor = Sensor::open(emulator.clone(), |_| {}, Board::default()).unwrap();
    let window = Window { x: 64, y: 64, width: 640, height: 128 };
    sensor.start(&Setup { window: Some(window), ..Setup::default() }, mode).unwrap();
    let mut frame = Frame::default();
    for _ in 0..50 {
        emulator.step(&mut frame).unwrap();
        let seen = sensor.observe(frame.sequence, frame.bytes(), frame.width as usize * 2);
        if seen.unwrap().is_some_and(|seen| seen.embedded) {
            return (sensor, frame);
        }
    }
    panic!("{chip:?} gave no embedded rows");
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((choice, damage)) = input.split_first() else { return };
    CAMERAS.with_borrow_mut(|cameras| {
        let index = usize::from(*choice) % cameras.len();
        let (sensor, frame) = &mut cameras[index];
        let (stride, height) = (frame.width as usize * 2, frame.height as usize);
        let mut bytes = frame.bytes().to_vec();
        for &[row, high, low, bits] in damage.as_chunks().0 {
            let row = [0, height - 2, height - 1][usize::from(row) % 3];
            bytes[row * stride + usize::from(u16::from_be_bytes([high, low])) % stride] ^= bits;
        }
        let Some(seen) = sensor.observe(frame.sequence, &bytes, stride).unwrap() else { return };
        assert!(seen.exposure.is_none_or(|exposure| exposure.sensitivity().is_finite()));
        assert!(seen.statistics.is_none_or(|statistics| statistics.mean.is_finite()));
    });
});

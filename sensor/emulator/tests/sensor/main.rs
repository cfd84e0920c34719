//! The emulator through its bus and frames, with numbers taken from the datasheets.

mod features;
mod frames;
mod scenes;
mod timing;

use embedded_hal::i2c::I2c;
use tapetum_emulator::{Chip, Emulator, Frame, Rig, Scene};

const GREY: [f32; 3] = [1.0; 3];
/// 1080p30 over HiSPi, linear, 2 ms at the lowest gain, without embedded rows.
const AR0230_LINEAR: [(u16, u16); 8] = [
    (0x300C, 2200),
    (0x300A, 1125),
    (0x3082, 0x0009),
    (0x31AC, 0x0C0C),
    (0x31D0, 0),
    (0x3064, 0x1802),
    (0x3012, 68),
    (0x3060, 0x000B),
];
const HDR: [(u16, u16); 3] = [(0x3082, 0x0008), (0x31AC, 0x100C), (0x31D0, 1)];

struct Bench {
    sensor: Emulator,
    frame: Frame,
}

impl Bench {
    fn new(chip: Chip, scene: Scene) -> Self {
        Self { sensor: Emulator::new(chip, scene, Rig::default()), frame: Frame::default() }
    }

    /// A streaming AR0230, set up as [`AR0230_LINEAR`] and then as `changes` say.
    fn ar0230(scene: Scene, changes: &[(u16, u16)]) -> Self {
        let mut bench = Self::new(Chip::Ar0230, scene);
        bench.write(&AR0230_LINEAR).write(changes).write(&[(0x301A, 0x005C)]);
        bench
    }

    fn write(&mut self, values: &[(u16, u16)]) -> &mut Self {
        for (address, value) in values {
            self.sensor
                .write(0x10, &[address.to_be_bytes(), value.to_be_bytes()].concat())
                .unwrap();
        }
        self
    }

    fn read(&mut self, address: u16) -> u16 {
        let mut word = [0; 2];
        self.sensor.write_read(0x10, &address.to_be_bytes(), &mut word).unwrap();
        u16::from_be_bytes(word)
    }

    fn step(&mut self, frames: usize) -> &mut Self {
        (0..frames).for_each(|_| self.sensor.step(&mut self.frame).unwrap());
        self
    }

    fn row(&self, y: usize) -> Vec<u16> {
        let row = self.frame.bytes().chunks(2 * self.frame.width as usize).nth(y).unwrap();
        row.as_chunks().0.iter().map(|word| u16::from_le_bytes(*word)).collect()
    }

    /// Mean and deviation of the even columns of a row: green, in even rows.
    fn green(&self, y: usize) -> (f32, f32) {
        let codes: Vec<f32> = self.row(y).into_iter().step_by(2).map(f32::from).collect();
        let mean = codes.iter().sum::<f32>() / codes.len() as f32;
        let variance =
            codes.iter().map(|code| (code - mean).powi(2)).sum::<f32>() / codes.len() as f32;
        (mean, variance.sqrt())
    }

    /// Green above the AR0230's pedestal, in the middle of the frame.
    fn signal(&self) -> f32 {
        self.green((self.frame.height as usize / 2) & !1).0 - 168.0
    }

    fn period_s(&mut self) -> f64 {
        let before = self.step(2).frame.captured;
        (self.step(1).frame.captured - before).as_secs_f64()
    }
}

#[track_caller]
fn assert_near(value: f32, expected: f32, share: f32) {
    assert!((value - expected).abs() <= share * expected.abs(), "{value} is not near {expected}");
}

/// Dim on the left and bright on the right, with the median in the dim part.
fn split_scene(contrast: f32) -> Scene {
    Scene::from_fn(320, 180, |x, _| if x < 200 { GREY } else { [contrast; 3] })
}

//! White balance and calibration.

use std::fs;

use tapetum_control::{Calibration, CalibrationError, Control, Corners, Tuning, WhiteBalance};
use tapetum_frame::{Encoding, Picture, RawFormat, RawFrame, SensorMode, Transfer};
use tapetum_isp::{Isp, Style};

use crate::{
    camera::{MODES, SimulatedCamera},
    scenes::{room_under, test_data},
};

/// CIELAB chroma of the mean of a square, from BT.709 codes.
fn chroma(picture: &Picture, [x, y]: [f32; 2], reach: usize) -> f32 {
    let mean = |plane: usize| {
        let scale = if plane == 0 { 1 } else { 2 };
        let around =
            |middle: f32| (middle as usize - reach) / scale..(middle as usize + reach) / scale;
        let rows = around(y)
            .flat_map(|y| &picture.planes()[plane][y * picture.width() / scale..][around(x)]);
        rows.map(|code| f32::from(*code)).sum::<f32>() / (around(x).len() * around(y).len()) as f32
    };
    let (luma, cb, cr) =
        ((mean(0) - 16.0) / 219.0, (mean(1) - 128.0) / 224.0, (mean(2) - 128.0) / 224.0);
    let [r, g, b] = [luma + 1.5748 * cr, luma - 0.1873 * cb - 0.4681 * cr, luma + 1.8556 * cb]
        .map(|value| ((value + 0.055) / 1.055).powf(2.4));
    let x = ((0.4124 * r + 0.3576 * g + 0.1805 * b) / 0.9505).cbrt();
    let y = (0.2126 * r + 0.7152 * g + 0.0722 * b).cbrt();
    let z = ((0.0193 * r + 0.1192 * g + 0.9505 * b) / 1.089).cbrt();
    (500.0 * (x - y)).hypot(200.0 * (y - z))
}

/// A grey panel of the room, at half size.
const GREY_PANEL: [f32; 2] = [85.0, 30.0];
const TUNGSTEN: [f32; 3] = [1.55, 0.92, 0.4];
const SHADE: [f32; 3] = [0.85, 1.0, 1.3];

#[test]
fn grey_stays_grey_under_warm_and_cool_light_in_every_mode() {
    for (mode, light) in
        MODES.into_iter().flat_map(|mode| [[1.0; 3], TUNGSTEN, SHADE].map(|light| (mode, light)))
    {
        let mut camera = SimulatedCamera::small(room_under(light, 4.0), mode);
        camera.emulator.set_light_ev(-2.0);
        let kelvin = camera.settle().decision.temperature_k;
        let chroma = chroma(&camera.picture, GREY_PANEL, 10);
        assert!(chroma < 3.0, "{mode:?} under {light:?}: {chroma} at {kelvin} K");
    }
}

#[test]
fn a_set_temperature_or_set_gains_are_kept() {
    let mut camera = SimulatedCamera::small(room_under(TUNGSTEN, 1.0), SensorMode::Linear);
    camera.policy.white_balance = WhiteBalance::Temperature { kelvin: 6500.0, tint: 0.0 };
    assert_eq!(camera.settle().decision.temperature_k.round(), 6500.0);
    assert!(chroma(&camera.picture, GREY_PANEL, 10) > 15.0);
    camera.policy.white_balance = WhiteBalance::Gains { red: 1.25, blue: 2.5 };
    assert_eq!(camera.run(1).decision.look.white_balance, [1.25, 1.0, 2.5]);
}

struct Chart {
    name: &'static str,
    format: RawFormat,
    encoding: Encoding,
    data: Vec<u8>,
    corners: Corners,
}

impl Chart {
    fn open(name: &'static str) -> Self {
        let (suffix, format, black_level) = match name {
            "ColorCheckerRAW" => ("1920x1080_12bit_BGGR", "1920x1080:bggr12", 0.0),
            _ => ("2592x1536_8bit_GRBG", "2592x1536:grbg8", 12.5),
        };
        let corners = match name {
            "Indoor1" => "625,1176,1063,1182,1068,1435,636,1429",
            "Outdoor1" => "1649,681,1819,681,1814,782,1643,782",
            "Outdoor4" => "714,1058,906,1058,906,1176,709,1176",
            _ => "576,439,1292,447,1280,870,584,855",
        };
        Self {
            name,
            format: format.parse().unwrap(),
            encoding: Encoding { transfer: Transfer::Linear, black_level },
            data: fs::read(test_data(&format!("raw/{name}_{suffix}.raw"))).unwrap(),
            corners: corners.parse().unwrap(),
        }
    }

    fn frame(&self) -> RawFrame<'_> {
        RawFrame {
            format: self.format,
            encoding: &self.encoding,
            stride: self.format.row_bytes(),
            data: &self.data,
        }
    }

    /// The greatest chroma among patches 20 to 22, and the gains that were chosen.
    fn cast(&self, tuning: Tuning) -> (f32, [f32; 3]) {
        let (mut isp, mut picture, frame) = (Isp::new(1), Picture::default(), self.frame());
        let mut measured = isp.measure(&frame).unwrap();
        let look = Control::new(tuning).still(measured.statistics(), &Transfer::Linear);
        measured.develop(&look, &Style::default(), &mut picture);
        let [_, _, black, white] = self.corners.0;
        let patch = |share: f32| {
            chroma(
                &picture,
                [0, 1].map(|axis| white[axis] + (black[axis] - white[axis]) * share),
                6,
            )
        };
        ([0.2, 0.4, 0.6].map(patch).into_iter().fold(0.0, f32::max), look.white_balance)
    }

    /// Paints the chart over with what lies left of it.
    fn hide_chart(&mut self) {
        let [[left, top], _, [right, bottom], _] =
            self.corners.0.map(|corner| corner.map(|place| place as usize & !1));
        let (width, span) = (self.format.width as usize, right - left + 80);
        for row in self.data.chunks_mut(width).take(bottom + 40).skip(top - 40) {
            row.copy_within(left - 40 - span..left - 40, left - 40);
        }
    }
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn calibrated_on_two_frames_the_greys_of_an_outdoor_third_are_neutral() {
    let casts = [("Outdoor1", "Outdoor4"), ("Outdoor4", "Outdoor1")].map(|(third, other)| {
        let mut calibration = Calibration::default();
        for chart in ["Indoor1", other].map(Chart::open) {
            calibration.add_chart(&chart.frame(), Some(chart.corners), None).unwrap();
        }
        let tuning = Tuning::parse(&calibration.finish().unwrap().to_string()).unwrap();
        let mut chart = Chart::open(third);
        let (cast, gains) = chart.cast(tuning.clone());
        chart.hide_chart();
        let blind = chart.cast(tuning).1;
        println!("{third}: chroma {cast:.1} with gains {gains:.2?}; without the chart {blind:.2?}");
        assert!((0..3).all(|channel| (blind[channel] / gains[channel] - 1.0).abs() < 0.02));
        cast
    });
    assert_as_published(casts, [3.8, 3.7]);
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn without_a_tuning_no_scene_has_more_cast_than_the_manual_says() {
    let casts =
        ["ColorCheckerRAW", "Indoor1", "Outdoor1", "Outdoor4"].map(Chart::open).map(|chart| {
            let (cast, gains) = chart.cast(Tuning::generic());
            println!("{} without a tuning: chroma {cast:.1} with gains {gains:.2?}", chart.name);
            cast
        });
    // The third, a park, is a known miss.
    assert_as_published(casts, [2.8, 4.0, 23.8, 3.3]);
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn charts_are_found_without_corners_and_wrong_corners_are_refused() {
    for chart in ["ColorCheckerRAW", "Indoor1", "Outdoor1", "Outdoor4"].map(Chart::open) {
        let fit = |corners| Calibration::default().add_chart(&chart.frame(), corners, None);
        let (given, found) = (fit(Some(chart.corners)).unwrap(), fit(None).expect(chart.name));
        println!("{}: {given:.2?}, found at {}", chart.name, found.corners);
        assert!(
            (0..2).all(|channel| (found.gains[channel] / given.gains[channel] - 1.0).abs() < 0.02),
            "{found:?}"
        );
        let [a, b, c, d] = chart.corners.0;
        assert_eq!(fit(Some(Corners([c, d, a, b]))).unwrap_err(), CalibrationError::NotAChart);
    }
}

/// The manual gives one decimal.
fn assert_as_published<const N: usize>(casts: [f32; N], published: [f32; N]) {
    let holds = casts.iter().zip(published).all(|(cast, most)| *cast < most + 0.05);
    assert!(holds, "{casts:?} against {published:?}");
}

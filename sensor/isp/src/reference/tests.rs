use proptest::{prelude::*, test_runner::RngSeed};
use tapetum_frame::{
    Encoding, InfraredResponse, InfraredSite, Knee, Look, Mosaic, RawFormat, Rotation, Shading,
};

use super::*;
use crate::{Isp, RgbIr, Style, lanes::Simd, workers::Workers};

fn formats() -> impl Strategy<Value = RawFormat> {
    (8..70_u32, 8..40_u32, 0..5_usize, 8..=16_u8, any::<bool>()).prop_map(
        |(quads, quad_rows, mosaic, bits, packed)| {
            let packed = packed && [10, 12, 14].contains(&bits);
            let quads = if packed && bits != 12 { quads & !1 } else { quads };
            let mosaic = Mosaic::BAYER.get(mosaic).copied().unwrap_or(Mosaic::Mono);
            RawFormat { width: 2 * quads, height: 2 * quad_rows, mosaic, bits, packed }
        },
    )
}

/// Linear, tone-mapped, companded with whole slopes, and companded with any.
fn transfer(kind: u8, format: RawFormat) -> Transfer {
    let quarter = u32::from(format.max_code() / 4);
    let knees = |linears: [u32; 4]| {
        let knee = |(index, linear)| Knee { code: (index * quarter) as u16, linear };
        Transfer::Companded((0..).zip(linears).map(knee).collect())
    };
    match kind {
        0 => Transfer::Linear,
        1 => Transfer::ToneMapped,
        2 => knees([0, quarter, 3 * quarter, 19 * quarter]),
        _ => knees([0, 30_011, 100_003, 1_000_003]),
    }
}

fn looks() -> impl Strategy<Value = Look> {
    let row = || (-1.5..0.5_f32, -1.5..0.5_f32);
    (-3.0..10.0_f32, [0.3..5.0_f32, 0.8..1.2, 0.3..5.0], [row(), row(), row()], 0..8).prop_map(
        |(stops, white_balance, [r, g, b], rest)| Look {
            gain: stops.exp2(),
            white_balance,
            colour_matrix: [
                [1.0 - r.0 - r.1, r.0, r.1],
                [g.0, 1.0 - g.0 - g.1, g.1],
                [b.0, b.1, 1.0 - b.0 - b.1],
            ],
            sensor_gain: (1 << rest) as f32,
            monochrome: rest == 3,
        },
    )
}

fn styles() -> impl Strategy<Value = Style> {
    let strength = || prop_oneof![1 => Just(0.0), 1 => Just(1.0), 2 => 0.0..1.0_f32];
    let strengths = [strength(), strength(), strength(), strength()];
    ([-1.0..1.0_f32, -1.0..1.0, -1.0..1.0], strengths, any::<bool>()).prop_map(
        |([brightness, contrast, saturation], [sharp, spatial, temporal, tone], defects)| Style {
            brightness,
            contrast,
            saturation,
            sharpness: sharp,
            spatial_denoise: spatial,
            temporal_denoise: temporal,
            tone_mapping: tone,
            defect_correction: defects,
            rotation: Rotation::None,
        },
    )
}

/// Patches of dark, bright and extreme bytes that keep their places, under changing noise.
fn patchwork(length: usize, stride: usize, seed: u64, frame: u64) -> Vec<u8> {
    let mut noise = fastrand::Rng::with_seed(seed ^ frame);
    let byte = |at: usize| {
        let patch = (at / stride / 7 * 100 + at % stride / 24) as u64;
        let mut kind = fastrand::Rng::with_seed(seed.wrapping_add(patch));
        match kind.u8(..5) {
            0 => noise.u8(..),
            1 => [0, 255][noise.usize(..2)],
            _ if at % 2 == 1 => kind.u8(..) >> kind.u8(..8),
            _ => (kind.u8(..) >> kind.u8(..6)).saturating_add(noise.u8(..12)),
        }
    };
    (0..length).map(byte).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn every_instruction_set_and_thread_count_matches_the_reference(
        (format, kind, padding) in (formats(), 0..4_u8, 0..5_usize),
        (look, style) in (looks(), styles()),
        shading in prop::option::of(prop::collection::vec([0.7..4.0_f32, 1.0..4.0, 1.0..8.0], 12)),
        (black_level, threads, seed) in (0.0..40.0_f32, 1..4_usize, any::<u64>()),
    ) {
        let encoding = Encoding { transfer: transfer(kind, format), black_level };
        let stride = format.row_bytes() + 2 * padding;
        let [mut planner, mut portable, mut best] =
            [(Simd::Portable, 1), (Simd::Portable, 1), (Simd::best(), threads)].map(|(simd, threads)| {
                let shading = shading.clone().and_then(|gains| Shading::new(4, gains));
                Isp { workers: Workers::new(simd, threads), shading, ..Isp::new(1) }
            });
        let (mut reference, mut picture) = (Reference::default(), Picture::default());
        for index in 0..3 {
            let data = patchwork(stride * format.height as usize, stride, seed, index);
            let frame = RawFrame { format, encoding: &encoding, stride, data: &data };
            let planned = planner.measure(&frame).unwrap();
            let statistics = planned.statistics().clone();
            let expected = reference.develop(&planned.state.plan(&look, &style).0, &frame);
            for isp in [&mut portable, &mut best] {
                let mut measured = isp.measure(&frame).unwrap();
                prop_assert!(*measured.statistics() == statistics);
                measured.develop(&look, &style, &mut picture);
                let differing = picture.bytes().iter().zip(expected.bytes()).position(|(a, b)| a != b);
                prop_assert_eq!(differing, None, "{} in frame {}", isp.instruction_set(), index);
            }
        }
    }

    #[test]
    fn so_does_the_conversion_of_rgb_ir(
        (format, kind, padding) in (formats(), 0..4_u8, 0..5_usize),
        (response, [monochrome, defect_correction]) in ([0.0..2.0_f32, 0.0..2.0, 0.0..2.0], any::<[bool; 2]>()),
        (black_share, threads, seed) in (0.0..0.25_f32, 1..4_usize, any::<u64>()),
    ) {
        let black_level = black_share * f32::from(format.max_code());
        let encoding = Encoding { transfer: transfer(kind, format), black_level };
        let stride = format.row_bytes() + 2 * padding;
        let data = patchwork(stride * format.height as usize, stride, seed, 0);
        let frame = RawFrame { format, encoding: &encoding, stride, data: &data };
        let (site, response) = (InfraredSite::in_order(format.mosaic), InfraredResponse::new(response));
        let options = RgbIr { site, response: response.unwrap(), monochrome, defect_correction };
        for (simd, threads) in [(Simd::Portable, 1), (Simd::best(), threads)] {
            let mut isp = Isp { workers: Workers::new(simd, threads), ..Isp::new(1) };
            let words = isp.measure_rgb_ir(&frame, &options).unwrap().frame().data.to_vec();
            let mix = isp.converter.unwrap().mix(&options);
            let expected = rgb_ir::convert(&Input::new(&frame).unwrap(), &mix, &frame);
            let levels = words.as_chunks().0.iter().map(|word| i32::from(u16::from_le_bytes(*word)));
            prop_assert_eq!(levels.zip(expected).position(|(a, b)| a != b), None, "{}", simd.name());
        }
    }
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn the_vector_unit_is_used_where_there_is_one() {
    #[cfg(target_arch = "x86_64")]
    let expected = if is_x86_feature_detected!("avx2") { "avx2" } else { "portable" };
    #[cfg(target_arch = "aarch64")]
    let expected = "neon";
    assert_eq!(Isp::new(1).instruction_set(), expected);
}

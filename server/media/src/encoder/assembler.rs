//! From an H.264 encoder's output to samples.

use std::{sync::Arc, time::Instant};

use h264_reader::{
    nal::{
        NalHeader, WritableNal,
        sps::{
            BitstreamRestrictions, ColourDescription, SeqParameterSet, TimingInfo, VideoFormat,
            VideoSignalType,
        },
    },
    rbsp,
};

use super::interface::EncoderError;
use crate::{
    AccessUnit, Parameters,
    codec::{
        h264::NAL_TYPE_BITS,
        nal::{append_to_sample, split_annex_b},
    },
};

const NAL_SLICE: u8 = 1;
const NAL_IDR_SLICE: u8 = 5;
const NAL_SPS: u8 = 7;
const NAL_PPS: u8 = 8;
const BT709: u8 = 1;

/// Turns one encoder's output into access units.
#[derive(Default)]
pub(crate) struct Assembler {
    parameters: Option<Arc<Parameters>>,
    // Some hardware encoders give these once, and apart from the first picture.
    sps: Vec<u8>,
    pps: Vec<u8>,
}

impl Assembler {
    /// Gives nothing for output that holds no picture.
    pub(crate) fn assemble(
        &mut self,
        annex_b: &[u8],
        captured: Instant,
        fps: f32,
    ) -> Result<Option<AccessUnit>, EncoderError> {
        let mut slices = Vec::new();
        let mut keyframe = false;
        for nal in split_annex_b(annex_b) {
            match nal[0] & NAL_TYPE_BITS {
                NAL_SPS => nal.clone_into(&mut self.sps),
                NAL_PPS => nal.clone_into(&mut self.pps),
                kind @ (NAL_SLICE | NAL_IDR_SLICE) => {
                    keyframe |= kind == NAL_IDR_SLICE;
                    slices.push(nal);
                }
                _ => {}
            }
        }
        if slices.is_empty() {
            return Ok(None);
        }
        if keyframe && !self.pps.is_empty() {
            let declared = declare(&self.sps, &self.pps, fps);
            // Samples that share one value are quick to compare.
            if declared.as_ref() != self.parameters.as_deref() {
                self.parameters = declared.map(Arc::new);
            }
        }
        let parameters = self.parameters.clone().ok_or_else(|| {
            EncoderError::new("its output does not start with readable parameter sets")
        })?;
        let sets = [&parameters.sps[..], &parameters.pps[..]];
        let mut data = Vec::with_capacity(annex_b.len() + 64);
        for nal in sets.into_iter().filter(|_| keyframe).chain(slices) {
            append_to_sample(&mut data, nal);
        }
        Ok(Some(AccessUnit { data: data.into(), keyframe, captured, parameters }))
    }
}

#[cfg(feature = "gstreamer")]
pub(crate) fn holds_picture(annex_b: &[u8]) -> bool {
    split_annex_b(annex_b).any(|nal| matches!(nal[0] & NAL_TYPE_BITS, NAL_SLICE | NAL_IDR_SLICE))
}

/// Encoders differ in what they declare, so colour, rate and the absence of reordering
/// are written into every SPS here.
fn declare(sps: &[u8], pps: &[u8], fps: f32) -> Option<Parameters> {
    let payload = rbsp::decode_nal(sps).ok()?;
    let mut set = SeqParameterSet::from_bits(rbsp::BitReader::new(&*payload)).ok()?;
    let (width, height) = set.pixel_dimensions().ok()?;
    let vui = set.vui_parameters.get_or_insert_default();
    vui.video_signal_type = Some(VideoSignalType {
        video_format: VideoFormat::Unspecified,
        video_full_range_flag: false,
        colour_description: Some(ColourDescription {
            colour_primaries: BT709,
            transfer_characteristics: BT709,
            matrix_coefficients: BT709,
        }),
    });
    // A tick is a field, half a frame.
    vui.timing_info = Some(TimingInfo {
        num_units_in_tick: 1000,
        time_scale: (fps * 2000.0).round() as u32,
        fixed_frame_rate_flag: false,
    });
    vui.bitstream_restrictions = Some(BitstreamRestrictions {
        motion_vectors_over_pic_boundaries_flag: true,
        max_bytes_per_pic_denom: 0,
        max_bits_per_mb_denom: 0,
        log2_max_mv_length_horizontal: 15,
        log2_max_mv_length_vertical: 15,
        max_num_reorder_frames: 0,
        max_dec_frame_buffering: set.max_num_ref_frames,
    });
    let mut declared = Vec::new();
    set.write_with_header(NalHeader::new(*sps.first()?).ok()?, &mut declared).ok()?;
    Some(Parameters { sps: declared, pps: pps.to_vec(), width, height })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_without_parameter_sets_is_an_encoder_fault() {
        let result = Assembler::default().assemble(&[0, 0, 1, 0x65, 0x88], Instant::now(), 30.0);
        assert!(result.unwrap_err().to_string().contains("parameter sets"));
    }

    #[test]
    fn damaged_parameter_sets_are_refused_or_else_fit_for_every_output() {
        use crate::{Codec, TrackMuxer};

        let sps = [0x67, 0x4D, 0x40, 0x28, 0xDA, 0x01, 0xE0, 0x08, 0x9F, 0x95];
        let mut random = fastrand::Rng::with_seed(1);
        let (mut taken, mut refused) = (0, 0);
        for _ in 0..20_000 {
            let mut sps = sps.to_vec();
            // Zeros make the numbers that follow them large.
            for _ in 0..random.usize(..4) {
                let byte = if random.bool() { 0 } else { random.u8(..) };
                sps.insert(random.usize(1..=sps.len()), byte);
            }
            let output =
                [&[0, 0, 1], &sps[..], &[0, 0, 1, 0x68, 0xEE, 0, 0, 1, 0x65, 0x88]].concat();
            let Ok(Some(unit)) = Assembler::default().assemble(&output, Instant::now(), 30.0)
            else {
                refused += 1;
                continue;
            };
            taken += 1;
            assert!(TrackMuxer::header(&[&*unit.parameters]).is_ok());
            let mut payloads = 0;
            unit.parameters.packetise(&unit.data, 1000, &mut |_| payloads += 1);
            assert_eq!(payloads, unit.nal_units().count());
        }
        assert!(taken > 5000 && refused > 5000, "{taken} taken and {refused} refused");
    }
}

//! Coded pictures, in the one form that every output starts from.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::{BufMut, Bytes};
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

use crate::encoder::EncoderError;

const NAL_SLICE: u8 = 1;
const NAL_IDR_SLICE: u8 = 5;
const NAL_SPS: u8 = 7;
const NAL_PPS: u8 = 8;
const BT709: u8 = 1;

/// A time span on the 90 kHz clock of RTP and MP4.
pub fn ticks_90khz(span: Duration) -> u64 {
    ((span.as_nanos() * 9 + 50_000) / 100_000) as u64
}

/// What a decoder must know before the first picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// Without a start code, like `pps`.
    pub sps: Vec<u8>,
    pub pps: Vec<u8>,
    pub width: u32,
    pub height: u32,
}

impl Parameters {
    /// Profile, constraints and level, as SDP and codec strings give them.
    pub fn profile_level_id(&self) -> u32 {
        self.sps.iter().skip(1).take(3).fold(0, |id, &byte| id << 8 | u32::from(byte))
    }

    /// The RFC 6381 name, such as `avc1.4D4028`.
    pub fn codec(&self) -> String {
        format!("avc1.{:06X}", self.profile_level_id())
    }

    /// Encoders differ in what they declare, so colour, rate and the absence of reordering
    /// are written into every SPS here.
    fn declare(sps: &[u8], pps: &[u8], fps: f32) -> Option<Self> {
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
        Some(Self { sps: declared, pps: pps.to_vec(), width, height })
    }
}

/// One coded picture, shared by every viewer.
#[derive(Clone, Debug)]
pub struct AccessUnit {
    /// NAL units, each after its length in four bytes, as in an MP4 sample.
    /// A keyframe starts with its SPS and PPS.
    pub data: Bytes,
    pub keyframe: bool,
    /// Strictly rising within a stream.
    pub captured: Instant,
    pub parameters: Arc<Parameters>,
}

impl AccessUnit {
    pub fn nal_units(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.data[..];
        std::iter::from_fn(move || {
            let (length, tail) = rest.split_first_chunk()?;
            let nal;
            (nal, rest) = tail.split_at_checked(u32::from_be_bytes(*length) as usize)?;
            Some(nal)
        })
    }

    /// The picture with start codes.
    pub fn to_annex_b(&self) -> Vec<u8> {
        let mut stream = Vec::with_capacity(self.data.len());
        for nal in self.nal_units() {
            stream.put_u32(1);
            stream.put_slice(nal);
        }
        stream
    }
}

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
            match nal[0] & 0x1F {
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
            self.parameters = Parameters::declare(&self.sps, &self.pps, fps).map(Arc::new);
        }
        let parameters = self.parameters.clone().ok_or_else(|| {
            EncoderError::new("its output does not start with readable parameter sets")
        })?;
        let sets = [&parameters.sps[..], &parameters.pps[..]];
        let mut data = Vec::with_capacity(annex_b.len() + 64);
        for nal in sets.into_iter().filter(|_| keyframe).chain(slices) {
            data.put_u32(nal.len() as u32);
            data.put_slice(nal);
        }
        Ok(Some(AccessUnit { data: data.into(), keyframe, captured, parameters }))
    }
}

#[cfg(feature = "gstreamer")]
pub(crate) fn holds_picture(annex_b: &[u8]) -> bool {
    split_annex_b(annex_b).any(|nal| matches!(nal[0] & 0x1F, NAL_SLICE | NAL_IDR_SLICE))
}

/// The non-empty NAL units of a byte stream, without start codes or trailing zeros.
fn split_annex_b(stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    let after_start_code = |bytes: &[u8]| memchr::memmem::find(bytes, &[0, 0, 1]).map(|at| at + 3);
    let mut rest = after_start_code(stream).map(|start| &stream[start..]);
    std::iter::from_fn(move || {
        let bytes = rest?;
        let next = after_start_code(bytes);
        rest = next.map(|start| &bytes[start..]);
        let nal = &bytes[..next.map_or(bytes.len(), |start| start - 3)];
        Some(&nal[..nal.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)])
    })
    .filter(|nal| !nal.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn start_codes_of_both_lengths_and_padding_are_stripped() {
        let stream = [0, 0, 0, 1, 7, 1, 0, 0, 1, 8, 0, 0, 0, 0, 1, 0, 0, 1, 5, 0, 0, 3, 1, 0];
        let units: Vec<_> = split_annex_b(&stream).collect();
        assert_eq!(units, [&[7, 1][..], &[8], &[5, 0, 0, 3, 1]]);
    }

    #[test]
    fn a_picture_without_parameter_sets_is_an_encoder_fault() {
        let result = Assembler::default().assemble(&[0, 0, 1, 0x65, 0x88], Instant::now(), 30.0);
        assert!(result.unwrap_err().to_string().contains("parameter sets"));
    }
}

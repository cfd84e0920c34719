//! YUV4MPEG2 video, read from its file a frame at a time.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
};

use super::display::linear_of_display;
use crate::pixels::{greater, lesser};

pub(super) const SIGNATURE: &[u8] = b"YUV4MPEG2 ";
const MAX_SIDE_PIXELS: usize = 8192;
const MAX_HEADER_BYTES: u64 = 1024;

pub(super) struct Video {
    file: BufReader<File>,
    header: Header,
    /// Where each whole frame's samples begin.
    offsets: Vec<u64>,
    samples: Vec<u8>,
}

struct Header {
    luma: (usize, usize),
    /// Zero by zero in monochrome.
    chroma: (usize, usize),
    frames_per_s: f64,
    full_range: bool,
}

impl Video {
    pub(super) fn open(mut file: BufReader<File>) -> Result<Self, String> {
        let header = Header::parse(&read_line(&mut file).map_err(|error| error.to_string())?)?;
        let frame_bytes = header.luma.0 * header.luma.1 + 2 * header.chroma.0 * header.chroma.1;
        let offsets =
            find_frames(&mut file, frame_bytes as u64).map_err(|error| error.to_string())?;
        if offsets.is_empty() {
            return Err("the video has no whole frame".into());
        }
        Ok(Self { file, header, offsets, samples: vec![0; frame_bytes] })
    }

    pub(super) fn frames(&self) -> usize {
        self.offsets.len()
    }

    pub(super) fn frame_at(&self, time_s: f64) -> usize {
        (time_s * self.header.frames_per_s) as usize % self.frames()
    }

    /// Luma, then chroma unless it is monochrome, each with its size.
    pub(super) fn read(
        &mut self,
        frame: usize,
    ) -> io::Result<impl Iterator<Item = (&[u8], (usize, usize))>> {
        self.file.seek(SeekFrom::Start(self.offsets[frame]))?;
        self.file.read_exact(&mut self.samples)?;
        let Header { luma, chroma, .. } = self.header;
        let (y, rest) = self.samples.split_at(luma.0 * luma.1);
        let (u, v) = rest.split_at(rest.len() / 2);
        Ok([(y, luma), (u, chroma), (v, chroma)].into_iter().filter(|(plane, _)| !plane.is_empty()))
    }

    /// Turns a row of full-size Y, U and V into linear red, green and blue.
    #[inline(always)]
    pub(super) fn convert(
        &self,
        [y, u, v]: [&[u8]; 3],
        scale: f32,
        [red, green, blue]: &mut [Vec<f32>; 3],
    ) {
        let (black, luma_span, chroma_span) =
            if self.header.full_range { (0.0, 255.0, 255.0) } else { (16.0, 219.0, 224.0) };
        // The format does not say which matrix; players go by size, as here.
        let weights: [f32; 4] = if self.header.luma.1 < 720 {
            [1.402, 0.344, 0.714, 1.772]
        } else {
            [1.575, 0.187, 0.468, 1.856]
        };
        let ([vr, ug, vg, ub], luma_step) =
            (weights.map(|weight| weight / chroma_span), 1.0 / luma_span);
        let light = |value: f32| scale * linear_of_display(lesser(greater(value, 0.0), 1.0));
        let outputs = red.iter_mut().zip(green).zip(blue);
        for (((red, green), blue), ((&y, &u), &v)) in outputs.zip(y.iter().zip(u).zip(v)) {
            let (y, u, v) =
                ((f32::from(y) - black) * luma_step, f32::from(u) - 128.0, f32::from(v) - 128.0);
            (*red, *green, *blue) =
                (light(y + vr * v), light(y - ug * u - vg * v), light(y + ub * u));
        }
    }
}

impl Header {
    fn parse(line: &str) -> Result<Self, String> {
        let field = |tag: char| {
            line.split_ascii_whitespace().skip(1).find_map(|word| word.strip_prefix(tag))
        };
        let side = |tag| {
            let pixels = field(tag).and_then(|text| text.parse::<usize>().ok());
            pixels
                .filter(|pixels| (2..=MAX_SIDE_PIXELS).contains(pixels))
                .ok_or(format!("the video's width and height must be from 2 to {MAX_SIDE_PIXELS}"))
        };
        let (width, height) = (side('W')?, side('H')?);
        let rate = |text: &str| {
            let (frames, seconds) = text.split_once(':')?;
            Some(frames.parse::<f64>().ok()? / seconds.parse::<f64>().ok()?)
        };
        Ok(Self {
            luma: (width, height),
            chroma: match field('C').unwrap_or("420") {
                "420" | "420jpeg" | "420mpeg2" | "420paldv" => {
                    (width.div_ceil(2), height.div_ceil(2))
                }
                "422" => (width.div_ceil(2), height),
                "444" => (width, height),
                "mono" => (0, 0),
                other => {
                    return Err(format!(
                        "the video's samples are {other:?}, not 420, 422, 444 or mono"
                    ));
                }
            },
            frames_per_s: field('F')
                .and_then(rate)
                .filter(|rate| *rate > 0.0 && rate.is_finite())
                .ok_or("the video has no frame rate")?,
            full_range: line.contains("XCOLORRANGE=FULL"),
        })
    }
}

fn read_line(file: &mut BufReader<File>) -> io::Result<String> {
    let mut line = Vec::new();
    file.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line)?;
    Ok(String::from_utf8_lossy(&line).into_owned())
}

fn find_frames(file: &mut BufReader<File>, frame_bytes: u64) -> io::Result<Vec<u64>> {
    let (length, mut offsets) = (file.get_ref().metadata()?.len(), Vec::new());
    while read_line(file)?.starts_with("FRAME") && file.stream_position()? + frame_bytes <= length {
        offsets.push(file.stream_position()?);
        file.seek_relative(frame_bytes as i64)?;
    }
    Ok(offsets)
}

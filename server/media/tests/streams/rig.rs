use std::{
    io::Write,
    process::{Command, Stdio},
    sync::Arc,
    time::{Duration, Instant},
};

use openh264::{decoder::Decoder, formats::YUVSource};
use tapetum_frame::{Picture, Pool};
use tapetum_media::*;

pub(crate) const PERIOD: Duration = Duration::from_micros(33_333);
pub(crate) const WIDTH: usize = 320;
pub(crate) const HEIGHT: usize = 180;

/// A textured, noisy scene, crossed by a bright object while `moving`.
pub(crate) struct Rig {
    pub stream: Stream,
    pub recorder: Subscription,
    pub picture: Picture,
    pub period: Duration,
    pub noise: u8,
    pub moving: bool,
    pub now: Instant,
    position: usize,
    random: fastrand::Rng,
}

pub(crate) fn settings(control: RateControl, bitrate_kbps: u32) -> StreamSettings {
    StreamSettings { rate: Rate { control, bitrate_kbps, quality: 70 }, ..Default::default() }
}

impl Rig {
    pub(crate) fn new(settings: StreamSettings) -> Self {
        Self::with_backend(settings, Backend::default())
    }

    pub(crate) fn with_backend(settings: StreamSettings, backend: Backend) -> Self {
        let stream = Stream::start("test", settings, backend, &StreamMetrics::default()).unwrap();
        Self {
            recorder: stream.subscribe(Audience::Recording),
            stream,
            picture: Picture::new(WIDTH, HEIGHT),
            period: PERIOD,
            noise: 8,
            moving: true,
            now: Instant::now(),
            position: 0,
            random: fastrand::Rng::with_seed(1),
        }
    }

    pub(crate) fn publish(&mut self) {
        self.now += self.period;
        self.position += 3 * usize::from(self.moving);
        let width = self.picture.width();
        for (index, luma) in self.picture.planes_mut()[0].iter_mut().enumerate() {
            let (x, y) = (index % width, index / width);
            let along = (x + width - self.position % width) % width;
            let level = if along < 48 && (60..108).contains(&y) {
                170 + (along / 6 + y / 6) % 2 * 40
            } else {
                60 + (x / 5 * 37 + y / 7 * 53) % 61
            };
            *luma = level as u8 + self.random.u8(..=self.noise);
        }
        let mut pooled = Pool::<Picture>::default().take();
        pooled.copy_from(&self.picture);
        self.stream.publish(&Arc::new(pooled), self.now);
    }

    pub(crate) async fn step(&mut self) -> Arc<AccessUnit> {
        self.publish();
        let unit = tokio::time::timeout(Duration::from_secs(60), self.recorder.next()).await;
        unit.unwrap_or_else(|_| panic!("no picture came: {:?}", self.stream.status()))
    }

    pub(crate) async fn run(&mut self, pictures: usize) -> Vec<Arc<AccessUnit>> {
        let mut units = Vec::new();
        for _ in 0..pictures {
            units.push(self.step().await);
        }
        units
    }
}

pub(crate) fn kbps(units: &[Arc<AccessUnit>]) -> f32 {
    let bytes: usize = units[1..].iter().map(|unit| unit.data.len()).sum();
    bytes as f32 / 125.0 / (units[units.len() - 1].captured - units[0].captured).as_secs_f32()
}

pub(crate) fn keyframes(units: &[Arc<AccessUnit>]) -> Vec<usize> {
    (0..units.len()).filter(|&index| units[index].keyframe).collect()
}

/// Decodes every unit, and compares the last one's luma with `original`.
pub(crate) fn psnr_db(units: &[Arc<AccessUnit>], original: &Picture) -> f64 {
    let mut decoder = Decoder::new().unwrap();
    let mut squared_error = 0.0;
    for unit in units {
        let decoded = decoder.decode(&unit.to_annex_b()).unwrap().expect("a picture was held back");
        let rows = decoded.y().chunks(decoded.strides().0);
        let pairs = rows.zip(original.planes()[0].chunks(original.width()));
        let errors = pairs.flat_map(|(a, b)| a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)));
        squared_error = errors.map(|error| f64::from(error).powi(2)).sum();
    }
    10.0 * (255.0 * 255.0 * original.planes()[0].len() as f64 / squared_error).log10()
}

/// What FFmpeg makes of these bytes, as `key=value` lines. It must not complain.
pub(crate) fn ffprobe(bytes: Vec<u8>, entries: &str) -> String {
    let mut child = Command::new("ffprobe")
        .args([
            "-v",
            "error",
            "-count_frames",
            "-of",
            "default=nw=1",
            "-show_entries",
            entries,
            "-",
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("ffprobe is installed");
    let mut input = child.stdin.take().unwrap();
    std::thread::spawn(move || input.write_all(&bytes));
    let output = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    String::from_utf8(output.stdout).unwrap()
}

pub(crate) fn annex_b(units: &[Arc<AccessUnit>]) -> Vec<u8> {
    units.iter().flat_map(|unit| unit.to_annex_b()).collect()
}

/// Checks what every encoder's stream must declare.
pub(crate) fn assert_declares_colour_and_no_reordering(units: &[Arc<AccessUnit>]) {
    let entries = "stream=color_range,color_space,color_transfer,color_primaries,has_b_frames,\
        nb_read_frames,r_frame_rate";
    let expected = format!(
        "has_b_frames=0\ncolor_range=tv\ncolor_space=bt709\ncolor_transfer=bt709\n\
         color_primaries=bt709\nr_frame_rate=30/1\nnb_read_frames={}\n",
        units.len()
    );
    assert_eq!(ffprobe(annex_b(units), entries), expected);
    let payload = h264_reader::rbsp::decode_nal(&units[0].parameters.sps).unwrap();
    let bits = h264_reader::rbsp::BitReader::new(&*payload);
    let sps = h264_reader::nal::sps::SeqParameterSet::from_bits(bits).unwrap();
    let restrictions = sps.vui_parameters.unwrap().bitstream_restrictions.unwrap();
    assert_eq!(restrictions.max_num_reorder_frames, 0);
}

//! `tapetum develop`: the live ISP, run on a file of raw frames.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    num::NonZero,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{Context, bail, ensure};
use image::{
    ExtendedColorType, ImageEncoder, ImageFormat,
    codecs::{jpeg::JpegEncoder, png::PngEncoder},
};
use memmap2::{Mmap, MmapOptions};
use tapetum_capture::RawFile;
use tapetum_control::{Control, Tuning};
use tapetum_frame::{
    Encoding, InfraredSite, Look, Picture, Pool, Pooled, RawFormat, RawFrame, Transfer,
};
use tapetum_isp::{Isp, IspError, Measured, RgbIr, Style};

use crate::tuning_file;

/// The pace at which white balance and gain follow the frames.
const FRAME_PERIOD: Duration = Duration::from_micros(33_333);
/// Older frames leave nothing in temporal denoise.
const FRAMES_BEHIND_A_STILL: u64 = 32;
const JPEG_QUALITY: u8 = 92;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A file of raw frames
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A .png or .jpg gets the last frame; any other name gets every frame as raw I420
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Size, Bayer order and bits, as in 1920x1080:grbg12
    #[arg(long, value_name = "FORMAT")]
    raw_format: RawFormat,
    /// The code of no light
    #[arg(long, value_name = "N", default_value_t = 0.0)]
    black_level: f32,
    #[arg(long, value_enum, default_value_t = Stages::Full)]
    stages: Stages,
    /// [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=64))]
    threads: Option<u8>,
    /// A tuning file from `tapetum calibrate`
    #[arg(long, value_name = "FILE")]
    tuning: Option<PathBuf>,
    /// The frames have an infrared pixel in place of the green beside red
    #[arg(long)]
    rgb_ir: bool,
    /// Develops RGB-IR frames in monochrome, with their infrared
    #[arg(long, requires = "rgb_ir")]
    night: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Stages {
    /// The demosaic alone, scaled linearly to 8 bits
    Demosaic,
    /// Adds black level, white balance, colour matrix, gamma and statistics
    Basic,
    /// All that the live picture gets
    Full,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let frames = Frames::open(&args.input, args.raw_format)?;
    ensure!(
        !frames.is_at(&args.output),
        "{} is the input; choose another name for the output",
        args.output.display()
    );
    let mut developer = Developer::new(&args)?;
    // Before the output is touched, so that a refusal leaves it as it was.
    developer.check(&frames.map(0)?)?;

    if let Some(kind) = still_kind(&args.output)? {
        let pixels = developer.still(&frames)?;
        write_still(&args.output, kind, args.raw_format, &pixels)
            .with_context(|| unwritable(&args.output))?;
    } else {
        write_video(&mut developer, &frames, &args.output)?;
    }
    let (format, simd) = (args.raw_format, developer.isp.instruction_set());
    let (count, plural) = (frames.count, if frames.count == 1 { "" } else { "s" });
    eprintln!("Developed {count} frame{plural} of {format} with {simd} code.");
    Ok(())
}

fn unwritable(path: &Path) -> String {
    format!(
        "cannot write {} (check its folder, its permissions and the free space)",
        path.display()
    )
}

/// `None` for raw I420, which must not get the name of a format that it is not.
fn still_kind(path: &Path) -> anyhow::Result<Option<ImageFormat>> {
    match ImageFormat::from_path(path) {
        Ok(kind @ (ImageFormat::Png | ImageFormat::Jpeg)) => Ok(Some(kind)),
        Ok(_) => bail!(
            "cannot write the format of {}; name a .png, a .jpg, or a .yuv for raw I420",
            path.display()
        ),
        Err(_) => Ok(None),
    }
}

fn write_still(
    path: &Path,
    kind: ImageFormat,
    format: RawFormat,
    pixels: &[[u8; 3]],
) -> anyhow::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let (bytes, colour) = (pixels.as_flattened(), ExtendedColorType::Rgb8);
    let (width, height) = (format.width, format.height);
    match kind {
        ImageFormat::Jpeg => JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY)
            .write_image(bytes, width, height, colour)?,
        _ => PngEncoder::new(&mut file).write_image(bytes, width, height, colour)?,
    }
    Ok(file.flush()?)
}

/// With threads to spare, each picture is written, and its frame unmapped, while the next is
/// developed.
fn write_video(developer: &mut Developer, frames: &Frames, path: &Path) -> anyhow::Result<()> {
    let mut output = File::create(path).with_context(|| unwritable(path))?;
    let mut write =
        |picture: &Picture| output.write_all(picture.bytes()).with_context(|| unwritable(path));
    let (pool, in_turn) = (Pool::<Picture>::default(), developer.threads == 1);
    let mut pictures = (0..frames.count).map(|index| {
        let (frame, mut picture) = (frames.map(index)?, pool.take());
        developer.follow(&frame, index, &mut picture)?;
        anyhow::Ok((picture, frame))
    });
    if in_turn {
        return pictures.try_for_each(|developed| write(&developed?.0));
    }
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel::<(Pooled<Picture>, Mmap)>(1);
        let writer =
            scope.spawn(move || receiver.iter().try_for_each(|(picture, _frame)| write(&picture)));
        let developed = pictures
            .try_for_each(|picture| sender.send(picture?).ok().context("the output was closed"));
        drop(sender);
        writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(developed)
    })
}

/// The input file. Copying its frames would cost a quarter as much as developing them.
struct Frames {
    file: File,
    count: u64,
    frame_bytes: usize,
}

impl Frames {
    fn open(path: &Path, format: RawFormat) -> anyhow::Result<Self> {
        // For its checks and their messages.
        RawFile::open(path, format)?;
        let (file, frame_bytes) = (File::open(path)?, format.frame_bytes());
        Ok(Self { count: file.metadata()?.len() / frame_bytes as u64, file, frame_bytes })
    }

    fn is_at(&self, path: &Path) -> bool {
        let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
        fs::metadata(path).map(identity).ok() == self.file.metadata().map(identity).ok()
    }

    #[allow(unsafe_code)]
    fn map(&self, index: u64) -> anyhow::Result<Mmap> {
        let mut options = MmapOptions::new();
        options.offset(index * self.frame_bytes as u64).len(self.frame_bytes);
        // SAFETY: this process never writes the file. If another does, any bytes are still a
        // valid frame; if it shortens the file, this one command ends with a signal.
        unsafe { options.map(&self.file) }.context("cannot map the input; copy it to a local disk")
    }
}

struct Developer {
    format: RawFormat,
    encoding: Encoding,
    rgb_ir: Option<RgbIr>,
    stages: Stages,
    threads: usize,
    isp: Isp,
    control: Control,
}

impl Developer {
    fn new(args: &Args) -> anyhow::Result<Self> {
        let tuning = args.tuning.as_deref().map(tuning_file::read).transpose()?;
        let tuning = tuning.unwrap_or_else(Tuning::generic);
        let cores = || thread::available_parallelism().map_or(1, NonZero::get).min(8);
        let threads = args.threads.map_or_else(cores, usize::from);
        let mut isp = Isp::new(threads);
        isp.set_shading(tuning.shading().filter(|_| args.stages == Stages::Full));
        let site = InfraredSite::in_order(args.raw_format.mosaic);
        let mut rgb_ir = RgbIr::new(site, tuning.infrared_response());
        (rgb_ir.monochrome, rgb_ir.defect_correction) = (args.night, args.stages == Stages::Full);
        Ok(Self {
            rgb_ir: args.rgb_ir.then_some(rgb_ir),
            format: args.raw_format,
            encoding: Encoding { transfer: Transfer::Linear, black_level: args.black_level },
            stages: args.stages,
            control: Control::new(tuning),
            threads,
            isp,
        })
    }

    fn check(&mut self, data: &[u8]) -> anyhow::Result<()> {
        self.isp.measure(&raw_frame(self.format, &self.encoding, data))?;
        Ok(())
    }

    /// One frame of a video, with white balance and tone as damped as they are live.
    fn follow(&mut self, data: &[u8], index: u64, picture: &mut Picture) -> anyhow::Result<()> {
        if self.stages == Stages::Demosaic {
            *picture = Picture::from_rgb(self.format.width as usize, &self.demosaic(data)?);
            return Ok(());
        }
        let frame = raw_frame(self.format, &self.encoding, data);
        let mut measured = measure(&mut self.isp, &frame, self.rgb_ir)?;
        let time = FRAME_PERIOD.mul_f64(index as f64);
        let look = self.control.follow(measured.statistics(), &self.encoding.transfer, time);
        let (look, style) = self.stages.restrict(look);
        measured.develop(&look, &style, picture);
        Ok(())
    }

    /// The last frame, with white balance and tone settled on it.
    fn still(&mut self, frames: &Frames) -> anyhow::Result<Vec<[u8; 3]>> {
        if self.stages == Stages::Demosaic {
            return Ok(self.demosaic(&frames.map(frames.count - 1)?)?);
        }
        let mut picture = Picture::default();
        for index in frames.count.saturating_sub(FRAMES_BEHIND_A_STILL)..frames.count {
            let data = frames.map(index)?;
            let frame = raw_frame(self.format, &self.encoding, &data);
            let mut measured = measure(&mut self.isp, &frame, self.rgb_ir)?;
            let look = self.control.still(measured.statistics(), &self.encoding.transfer);
            let (look, style) = self.stages.restrict(look);
            measured.settle_tone();
            measured.develop(&look, &style, &mut picture);
        }
        Ok(picture.to_rgb())
    }

    fn demosaic(&mut self, data: &[u8]) -> Result<Vec<[u8; 3]>, IspError> {
        let frame = raw_frame(self.format, &self.encoding, data);
        match &self.rgb_ir {
            Some(rgb_ir) => Isp::new(1).demosaic(&self.isp.measure_rgb_ir(&frame, rgb_ir)?.frame()),
            None => self.isp.demosaic(&frame),
        }
    }
}

fn measure<'a>(
    isp: &'a mut Isp,
    frame: &RawFrame<'a>,
    rgb_ir: Option<RgbIr>,
) -> Result<Measured<'a>, IspError> {
    match rgb_ir {
        Some(rgb_ir) => isp.measure_rgb_ir(frame, &rgb_ir),
        None => isp.measure(frame),
    }
}

impl Stages {
    fn restrict(self, look: Look) -> (Look, Style) {
        match self {
            Self::Full => (look, Style::default()),
            _ => (Look { gain: 1.0, ..look }, Style::PLAIN),
        }
    }
}

fn raw_frame<'a>(format: RawFormat, encoding: &'a Encoding, data: &'a [u8]) -> RawFrame<'a> {
    RawFrame { format, encoding, stride: format.row_bytes(), data }
}

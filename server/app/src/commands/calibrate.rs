//! `tapetum calibrate`: a tuning file from raw frames of a colour chart.

use std::{
    convert::Infallible,
    fs,
    path::{Path, PathBuf},
    str::FromStr,
};

use anyhow::{Context, ensure};
use tapetum_capture::RawFile;
use tapetum_control::{Calibration, CalibrationError, ChartFit, Corners, InfraredCalibration};
use tapetum_frame::{Encoding, InfraredResponse, InfraredSite, RawFormat, RawFrame, Transfer};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The tuning file to write, for `--tuning`
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Size, Bayer order and bits of the frames, as in 1920x1080:grbg12
    #[arg(long, value_name = "FORMAT")]
    raw_format: RawFormat,
    /// The code of no light
    #[arg(long, value_name = "N", default_value_t = 0.0)]
    black_level: f32,
    /// A linear raw frame of a 24-patch chart; give one for each kind of light. CORNERS is x and y
    /// of the centres of patches 1, 6, 24 and 19, with commas; without it the chart is searched
    /// for. Without KELVIN the light's temperature is estimated
    #[arg(long, value_name = "FILE[:CORNERS][@KELVIN]", required = true, num_args = 1..)]
    chart: Vec<Chart>,
    /// A linear raw frame of an evenly lit white surface, to correct lens shading
    #[arg(long, value_name = "FILE")]
    flat: Option<PathBuf>,
    /// The frames have an infrared pixel in place of the green beside red; also fits how much
    /// infrared to subtract, for which one chart must be in daylight or halogen light
    #[arg(long)]
    rgb_ir: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct Chart {
    path: PathBuf,
    corners: Option<String>,
    temperature_k: Option<f32>,
}

impl FromStr for Chart {
    type Err = Infallible;

    /// A file's own name may hold a colon or an at sign.
    fn from_str(text: &str) -> Result<Self, Infallible> {
        let split = |text: &str, mark: char| text.rfind(mark).filter(|_| !Path::new(text).exists());
        let kelvin =
            split(text, '@').and_then(|at| Some((&text[..at], text[at + 1..].parse().ok()?)));
        let rest = kelvin.map_or(text, |(rest, _)| rest);
        let colon = split(rest, ':');
        Ok(Self {
            path: rest[..colon.unwrap_or(rest.len())].into(),
            corners: colon.map(|colon| rest[colon + 1..].to_owned()),
            temperature_k: kelvin.map(|(_, kelvin)| kelvin),
        })
    }
}

impl Chart {
    fn corners(&self) -> Result<Option<Corners>, CalibrationError> {
        self.corners.as_deref().map(Corners::from_str).transpose()
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.check()?;
    let mut calibration = if args.rgb_ir {
        let site = InfraredSite::in_order(args.raw_format.mosaic);
        let response = fit_infrared(&args, site)?;
        args.with_flat(|flat| Calibration::of_rgb_ir(site, response, flat))?
    } else {
        args.with_flat(|flat| flat.map_or(Ok(Calibration::default()), Calibration::with_flat))?
    };
    for chart in &args.chart {
        let ChartFit { corners, temperature_k, gains: [red, blue], colour_error } = args
            .with_frame(&chart.path, |frame| {
                calibration.add_chart(frame, chart.corners()?, chart.temperature_k)
            })?;
        println!(
            "{}:{corners}\n  {temperature_k:.0} K, red gain {red:.2}, blue gain {blue:.2}, \
             mean colour error {colour_error:.1} (CIELAB)",
            chart.path.display()
        );
    }
    let output = args.output.display();
    fs::write(&args.output, calibration.finish()?.to_string()).with_context(|| {
        format!("cannot write {output} (check its folder, its permissions and the free space)")
    })?;
    println!("Wrote {output}. Give it to `serve` or `develop` with --tuning.");
    Ok(())
}

fn fit_infrared(args: &Args, site: InfraredSite) -> anyhow::Result<Option<InfraredResponse>> {
    let mut calibration = args.with_flat(|flat| InfraredCalibration::new(site, flat))?;
    for chart in &args.chart {
        args.with_frame(&chart.path, |frame| calibration.add_chart(frame, chart.corners()?))?;
    }
    let response = calibration.finish();
    match response.map(InfraredResponse::shares) {
        Some([red, green, blue]) => {
            println!("Response to infrared: red {red:.2}, green {green:.2}, blue {blue:.2}");
        }
        None => println!(
            "The charts do not show the response to infrared, so the default stays. \
             Add one in daylight or halogen light."
        ),
    }
    Ok(response)
}

impl Args {
    fn check(&self) -> anyhow::Result<()> {
        let most = f32::from(self.raw_format.max_code() / 2);
        ensure!(
            (0.0..=most).contains(&self.black_level),
            "black level {} is not usable: give one from 0 to {most}, in the frame's codes",
            self.black_level
        );
        let mut inputs = self.chart.iter().map(|chart| &chart.path).chain(&self.flat);
        let output = self.output.canonicalize().ok();
        ensure!(
            output.is_none() || !inputs.any(|input| input.canonicalize().ok() == output),
            "{} is one of the frames; choose another name for the output",
            self.output.display()
        );
        Ok(())
    }

    fn with_flat<T>(
        &self,
        work: impl FnOnce(Option<&RawFrame>) -> Result<T, CalibrationError>,
    ) -> anyhow::Result<T> {
        match &self.flat {
            Some(path) => self.with_frame(path, |frame| work(Some(frame))),
            None => Ok(work(None)?),
        }
    }

    /// Hands over the first frame of a file.
    fn with_frame<T>(
        &self,
        path: &Path,
        work: impl FnOnce(&RawFrame) -> Result<T, CalibrationError>,
    ) -> anyhow::Result<T> {
        let (format, mut file) = (self.raw_format, RawFile::open(path, self.raw_format)?);
        let encoding = &Encoding { transfer: Transfer::Linear, black_level: self.black_level };
        let frame = RawFrame { format, encoding, stride: format.row_bytes(), data: file.frame(0)? };
        work(&frame).with_context(|| path.display().to_string())
    }
}

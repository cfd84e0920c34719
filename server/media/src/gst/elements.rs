//! Finds an encoder element, and settings for it, that really work.

use std::{fs, task::Waker};

use super::{encoder::GstEncoder, family::Stages, trial};
use crate::{
    EncoderChoice, Profile, Rate, RateControl,
    encoder::{EncoderError, Format},
};

/// Hardware encoders, best first, each with the start of the device path that it needs.
/// Without such a device GStreamer is not even loaded, which saves time and memory.
const HARDWARE: [(&str, &str); 8] = [
    ("mpph264enc", "/dev/mpp_service"),
    ("nvvidconv ! nvv4l2h264enc", "/dev/nvhost-msenc"),
    ("nvvidconv ! nvv4l2h264enc", "/dev/v4l2-nvenc"),
    ("v4l2h264enc", "/dev/video"),
    ("vah264lpenc", "/dev/dri/renderD"),
    ("vah264enc", "/dev/dri/renderD"),
    ("vaapih264enc", "/dev/dri/renderD"),
    ("nvh264enc", "/dev/nvidia0"),
];

/// An element that has passed the trial, and the settings that it passed with.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    description: String,
    /// The next choices, for a format that this one fails.
    reserves: Vec<String>,
    profile: Profile,
    control: RateControl,
    concession: Option<String>,
}

impl Element {
    /// Tries a small picture, since the camera's size is not yet known.
    pub(crate) fn find(choice: &EncoderChoice) -> Result<Self, EncoderError> {
        let mut candidates: Vec<&str> = match choice {
            EncoderChoice::Element(description) => vec![description],
            _ => HARDWARE.iter().filter(|(_, path)| device_exists(path)).map(|(e, _)| *e).collect(),
        };
        candidates.dedup();
        let format = Format { width: 640, height: 480, fps: 30.0, profile: Profile::Main };
        let rate = Rate { control: RateControl::Constant, bitrate_kbps: 1000, quality: 70 };
        // What it took to pass says nothing about the streams.
        Self::first_of(&candidates, format, rate).map(|found| Self { concession: None, ..found })
    }

    /// This element or a reserve, set up so that it works at this format.
    pub(crate) fn tried_at(&self, format: Format, rate: Rate) -> Result<Self, EncoderError> {
        let candidates = [&self.description].into_iter().chain(&self.reserves);
        Self::first_of(&candidates.map(String::as_str).collect::<Vec<_>>(), format, rate)
    }

    /// The last element of the description, which is the encoder.
    pub(crate) fn name(&self) -> &str {
        Stages::of(&self.description).name
    }

    pub(crate) fn concession(&self) -> Option<&str> {
        self.concession.as_deref()
    }

    pub(crate) fn open(
        &self,
        format: Format,
        rate: Rate,
        on_output: Waker,
    ) -> Result<GstEncoder, EncoderError> {
        let stages = Stages::of(&self.description).set_up_for(
            Format { profile: self.profile, ..format },
            Rate { control: self.control, ..rate },
        );
        GstEncoder::open(&stages, format, on_output)
    }

    fn first_of(candidates: &[&str], format: Format, rate: Rate) -> Result<Self, EncoderError> {
        let mut reasons = Vec::new();
        for (index, description) in candidates.iter().enumerate() {
            match Self::try_out(description, format, rate) {
                Ok(element) => {
                    let reserves = candidates[index + 1..].iter().map(|&next| next.to_owned());
                    return Ok(Self { reserves: reserves.collect(), ..element });
                }
                Err(reason) => reasons.push(format!(
                    "{description} does not work at {}x{}: {reason}",
                    format.width, format.height
                )),
            }
        }
        if reasons.is_empty() {
            reasons.push("no V4L2, VA, Rockchip or NVIDIA encoder device was found".into());
        }
        Err(EncoderError::new(reasons.join("; ")))
    }

    /// Gives the first settings that pass, or the reason why the wanted ones did not.
    fn try_out(description: &str, format: Format, rate: Rate) -> Result<Self, String> {
        let stages = Stages::of(description);
        let (mut tried, mut avoided, mut first_failure) = (Vec::new(), None, None);
        for (profile, control) in alternatives(format.profile, rate.control) {
            if stages.is_known_to_hang(profile, control) {
                avoided = Some("a Raspberry Pi can hang at a constant one above Baseline".into());
                continue;
            }
            let set_up = stages.set_up_for(Format { profile, ..format }, Rate { control, ..rate });
            if tried.contains(&set_up) {
                continue;
            }
            match trial::run(&set_up, format) {
                Ok(()) => {
                    let changes = changes((format.profile, rate.control), (profile, control));
                    let concession = first_failure
                        .map(|failure| format!("otherwise {failure}"))
                        .or(avoided)
                        .map(|why| format!("{} uses {changes}, because {why}", stages.name));
                    let (description, reserves) = (description.to_owned(), Vec::new());
                    return Ok(Self { description, reserves, profile, control, concession });
                }
                Err(error) => first_failure = first_failure.or(Some(error.to_string())),
            }
            tried.push(set_up);
        }
        Err(first_failure.unwrap_or_default())
    }
}

/// What was asked for, then the other rate control, then both again with simpler profiles.
fn alternatives(
    profile: Profile,
    control: RateControl,
) -> impl Iterator<Item = (Profile, RateControl)> {
    let other = match control {
        RateControl::Constant => RateControl::Variable,
        RateControl::Variable | RateControl::Smart => RateControl::Constant,
    };
    let profiles = [Profile::High, Profile::Main, Profile::Baseline].into_iter();
    profiles.skip_while(move |&each| each != profile).flat_map(move |p| [(p, control), (p, other)])
}

fn changes(wanted: (Profile, RateControl), (profile, control): (Profile, RateControl)) -> String {
    let mode = if control == RateControl::Constant { "constant" } else { "variable" };
    let changes = [
        (profile != wanted.0).then(|| format!("the {profile:?} profile")),
        (control != wanted.1).then(|| format!("a {mode} bitrate")),
    ];
    changes.into_iter().flatten().collect::<Vec<_>>().join(" and ")
}

fn device_exists(path_start: &str) -> bool {
    let (directory, start) = path_start.rsplit_once('/').unwrap_or_default();
    let mut entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name().to_string_lossy().starts_with(start))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::StreamSettings;

    #[test]
    fn a_format_that_one_element_fails_goes_to_the_next() {
        let candidates = ["nosuchenc", "video/x-raw,width=[1,320] ! x264enc", "openh264enc"];
        let small = Format { width: 320, height: 180, fps: 30.0, profile: Profile::Main };
        let rate = StreamSettings::default().rate;
        let first = Element::first_of(&candidates, small, rate).unwrap();
        assert_eq!((first.name(), first.concession()), ("x264enc", None));
        let next = first.tried_at(Format { width: 640, ..small }, rate).unwrap();
        assert_eq!(next.name(), "openh264enc");
    }
}

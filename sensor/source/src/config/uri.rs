//! The notation for a source, which the file shares with the command line.

use std::{fmt, path::PathBuf, str::FromStr};

use serde::{Deserialize, Serialize};
use tapetum_chip::Model;

#[derive(Clone, Debug, PartialEq)]
pub enum Uri {
    Emulator(Model),
    /// A path, or the name that the kernel gives the node.
    V4l2(String),
    File(PathBuf),
    Gst(String),
}

/// A value that the file holds in the notation of the command line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Text<T>(pub T);

impl FromStr for Uri {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (scheme, rest) = text.trim().split_once(':').unwrap_or((text.trim(), ""));
        match (scheme.to_ascii_lowercase().as_str(), rest) {
            ("emulator", "") => Ok(Self::Emulator(Model::Ar0230)),
            ("emulator", chip) => chip.parse().map(Self::Emulator),
            ("v4l2", node) if !node.is_empty() => Ok(Self::V4l2(node.into())),
            ("file", path) if !path.is_empty() => Ok(Self::File(path.into())),
            ("gst", pipeline) if !pipeline.is_empty() => Ok(Self::Gst(pipeline.into())),
            _ => Err("write emulator:ar0230, v4l2:/dev/video0, file:PATH or gst:PIPELINE".into()),
        }
    }
}

impl fmt::Display for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Emulator(model) => write!(f, "emulator:{}", model.name()),
            Self::V4l2(node) => write!(f, "v4l2:{node}"),
            Self::File(path) => write!(f, "file:{}", path.display()),
            Self::Gst(pipeline) => write!(f, "gst:{pipeline}"),
        }
    }
}

impl<T: fmt::Display> Serialize for Text<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(serde::de::Error::custom)
    }
}

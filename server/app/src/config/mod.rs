//! The installer's configuration file: devices, wiring, ports and paths. The camera never
//! writes it.

mod encoder;
mod http;

mod recording;
pub(crate) mod rtsp;
mod security;
mod source_flags;

use std::{
    env,
    net::{SocketAddr, ToSocketAddrs},
    path::{Path, PathBuf},
};

use anyhow::{Context, anyhow, ensure};
use serde::{Deserialize, Serialize};
use tapetum_base::{spelling, text_file};
use tapetum_pipeline::DayNightConfig;
use tapetum_source::config::SourceConfig;
use tapetum_streams::webrtc::WebRtcConfig;

pub(crate) use self::source_flags::SourceFlags;

/// The file that the packaged service reads.
pub(crate) const INSTALLED_FILE: &str = "/etc/tapetum/tapetum.toml";

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    state_dir: Option<PathBuf>,
    /// A file from `tapetum calibrate`, in place of the built-in tuning.
    pub(crate) tuning: Option<PathBuf>,
    pub(crate) source: SourceConfig,
    pub(crate) day_night: DayNightConfig,
    pub(crate) http: http::HttpConfig,
    pub(crate) rtsp: rtsp::RtspConfig,
    pub(crate) webrtc: WebRtcConfig,
    pub(crate) encoder: encoder::EncoderConfig,
    pub(crate) recording: recording::RecordingConfig,
    pub(crate) security: security::SecurityConfig,
}

impl Config {
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        Self::parse(&text_file::read(path)?).with_context(|| path.display().to_string())
    }

    pub(crate) fn parse(text: &str) -> anyhow::Result<Self> {
        toml::from_str(text).map_err(|error| {
            let start = error.span().map_or(0, |span| span.start);
            let line = text.bytes().take(start).filter(|&byte| byte == b'\n').count();
            let cause = spelling::with_suggestion(error.message());
            let written = text.lines().nth(line).unwrap_or_default();
            let hint = if written.contains(['“', '”', '‘', '’']) {
                " (the line has curly quotes; use straight ones)"
            } else if written.contains('\u{a0}') {
                " (the line has a no-break space; use an ordinary one)"
            } else if cause.contains("duplicate key") {
                " (the file has this key or section already; change it there)"
            } else {
                ""
            };
            anyhow!("line {}: {cause}{hint}", line + 1)
        })
    }

    /// Relative paths in the file start from the file's own directory.
    pub(crate) fn resolve_paths(&mut self, directory: &Path) {
        let resolve = |path: &mut PathBuf| *path = directory.join(&*path);
        self.source.resolve_paths(directory);
        self.tuning.iter_mut().for_each(resolve);
        self.state_dir.iter_mut().for_each(resolve);
        self.recording.directory.iter_mut().for_each(resolve);
    }

    /// Rules that span keys.
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        self.source.check()?;
        self.day_night.check()?;
        self.rtsp.check()?;
        ensure!(
            !self.security.refuse_plain_text || self.http.tls_address.is_some(),
            "security.refuse_plain_text would leave no way in; set http.tls_address or --https"
        );
        Ok(())
    }

    pub(crate) fn state_dir(&self) -> anyhow::Result<PathBuf> {
        let variable =
            |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        (self.state_dir.clone())
            .or_else(|| variable("XDG_STATE_HOME").map(|base| base.join("tapetum")))
            .or_else(|| env::home_dir().map(|home| home.join(".local/state/tapetum")))
            .context("there is no home directory to keep state in; pass --state-dir")
    }
}

/// The flags that say which camera a command is about.
#[derive(clap::Args)]
pub(crate) struct Location {
    /// The configuration file (TOML)
    #[arg(long, value_name = "FILE", env = "TAPETUM_CONFIG")]
    config: Option<PathBuf>,
    /// Where settings and accounts are kept [default: ~/.local/state/tapetum]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
}

impl Location {
    pub(crate) fn file(&self) -> Option<&Path> {
        self.config.as_deref()
    }

    /// The state directory of a camera that has run. Without flags, that is this user's own if
    /// there is one, and else the packaged service's.
    pub(crate) fn existing_state_dir(&self) -> anyhow::Result<PathBuf> {
        let (mut directory, installed) = (self.load()?.state_dir()?, Path::new(INSTALLED_FILE));
        let is_named = self.config.is_some() || self.state_dir.is_some();
        if !is_named && !directory.exists() && installed.exists() {
            directory = self.load_from(Some(installed))?.state_dir()?;
        }
        ensure!(
            directory.is_dir(),
            "there is no state directory {}; pass the camera's --config or --state-dir, or \
             create the directory to prepare a camera that has not run yet",
            directory.display()
        );
        Ok(directory)
    }

    pub(crate) fn load(&self) -> anyhow::Result<Config> {
        self.load_from(self.file())
    }

    pub(crate) fn load_from(&self, file: Option<&Path>) -> anyhow::Result<Config> {
        let mut config = Config::default();
        if let Some(path) = file {
            config = Config::read(path)?;
            config.resolve_paths(path.parent().unwrap_or(Path::new("")));
        }
        config.state_dir = self.state_dir.clone().or(config.state_dir);
        Ok(config)
    }
}

pub(crate) fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    let mut addresses: Vec<_> = text.to_socket_addrs().into_iter().flatten().collect();
    addresses.sort_by_key(SocketAddr::is_ipv6);
    addresses.first().copied().ok_or("write an address and a port, as in 0.0.0.0:8080 or [::]:8080")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faults_give_the_line_and_the_cause() {
        for (text, message) in [
            (
                "\n[http]\nadress = \"[::]:80\"",
                "line 3: unknown field `adress`; did you mean `address`?",
            ),
            ("[http]\n[http]", "line 2: duplicate key (the file has this key or section already"),
            ("[htpp]", "line 1: unknown field `htpp`; did you mean `http`?"),
            ("[http]\naddress = “[::]:80”", "curly quotes"),
            ("[http]\naddress = \"80\"", "line 2: invalid socket address"),
        ] {
            let error = Config::parse(text).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}

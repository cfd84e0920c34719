//! Runs a command as the installed service runs: its binary, user, groups and sandbox.

use std::{
    io::Write,
    path::Path,
    process::{Command, Output, Stdio},
};

use anyhow::{Context, ensure};

const UNIT: &str = "tapetum.service";
/// Far more than a trial takes on the slowest board.
const TIME_LIMIT: &str = "RuntimeMaxSec=180";
/// The starts of the keys that say when the service runs and where it logs, and not what it may do.
const LIFE_CYCLE: [&str; 10] = [
    "Type",
    "ExecSt",
    "ExecReload",
    "ExecCondition",
    "Restart",
    "Watchdog",
    "Timeout",
    "Notify",
    "Standard",
    "RemainAfterExit",
];

#[derive(Debug, PartialEq)]
pub(super) struct Service {
    binary: String,
    /// As in `User=tapetum`, in the unit's order, since an empty value clears those before it.
    properties: Vec<String>,
}

impl Service {
    /// The unit with its drop-ins. The error says why there is none to use.
    pub(super) fn installed() -> anyhow::Result<Self> {
        ensure!(has_systemd(), "systemd does not run here");
        let unit = systemctl("cat").context("cannot run systemctl")?;
        ensure!(unit.status.success(), "{UNIT} is not installed");
        Self::parse(&String::from_utf8_lossy(&unit.stdout))
    }

    pub(super) fn is_running() -> bool {
        // It is `activating` until the camera is ready, and between restarts.
        let is_up =
            |state: Output| state.status.success() || state.stdout.starts_with(b"activating");
        has_systemd() && systemctl("is-active").is_ok_and(is_up)
    }

    fn parse(unit: &str) -> anyhow::Result<Self> {
        let lines = unit.lines().map(str::trim).filter(|line| !line.starts_with(['#', ';']));
        let joined = lines.collect::<Vec<_>>().join("\n").replace("\\\n", " ");
        let (mut section, mut binary, mut properties) = ("", None, Vec::new());
        for line in joined.lines() {
            if line.starts_with('[') {
                section = line;
            } else if let (Some((key, value)), "[Service]") = (line.split_once('='), section) {
                let (key, value) = (key.trim(), value.trim());
                if key == "ExecStart" {
                    binary = shlex::Shlex::new(value).next();
                } else if !LIFE_CYCLE.iter().any(|start| key.starts_with(start)) {
                    properties.push(format!("{key}={value}"));
                }
            }
        }
        Ok(Self { binary: binary.with_context(|| format!("{UNIT} has no ExecStart"))?, properties })
    }

    /// Runs one of our subcommands, and gives its standard output.
    pub(super) fn run(&self, subcommand: &str, input: &[u8]) -> anyhow::Result<Vec<u8>> {
        let properties = self.properties.iter().map(String::as_str).chain([TIME_LIMIT]);
        let mut child = Command::new("systemd-run")
            .args(["--quiet", "--wait", "--pipe", "--collect", "--no-ask-password"])
            .args(properties.flat_map(|property| ["--property", property]))
            .args(["--", &self.binary, subcommand])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .context("cannot run systemd-run")?;
        // A command that ends without reading says why below.
        let _ = child.stdin.take().map(|mut stdin| stdin.write_all(input));
        let Output { status, stdout, stderr } = child.wait_with_output()?;
        let complaint = String::from_utf8_lossy(&stderr);
        let complaint = complaint.lines().next().unwrap_or("`journalctl -e` may say why");
        let refused = ["Access denied", "authentication required"];
        ensure!(!refused.iter().any(|text| complaint.contains(text)), "that needs sudo");
        ensure!(status.success(), "{} ended with {status} ({complaint})", self.binary);
        Ok(stdout)
    }
}

fn has_systemd() -> bool {
    Path::new("/run/systemd/system").exists()
}

fn systemctl(verb: &str) -> std::io::Result<Output> {
    Command::new("systemctl").args([verb, UNIT]).output()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sandbox_and_its_drop_ins_are_kept_and_the_life_cycle_is_not() {
        let drop_in = "# /etc/override.conf\n[Service]\nExecStart=\nExecStart=\"/opt/my bin/tapetum\" serve\n\
            DeviceAllow=\nDeviceAllow = /dev/rga \\\n# why\n  rw\n";
        let unit = include_str!("../../../../../deploy/tapetum.service");
        let Service { binary, properties } = Service::parse(&format!("{unit}{drop_in}")).unwrap();
        assert_eq!(binary, "/opt/my bin/tapetum");
        let has = |start: &str| properties.iter().any(|property| property.starts_with(start));
        assert!(["User=tapetum", "DevicePolicy=closed", "SystemCallFilter="].into_iter().all(has));
        assert!(!["Type", "Restart", "Watchdog", "Exec", "WantedBy", "After"].into_iter().any(has));
        assert_eq!(
            properties[properties.len() - 2..],
            ["DeviceAllow=", "DeviceAllow=/dev/rga  rw"]
        );
    }
}

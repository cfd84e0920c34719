//! Starting and stopping: configuration files, busy ports, signals and systemd.

use std::{fs, net::TcpListener, os::unix::net::UnixDatagram};

use crate::support::{Camera, PATIENCE, fails, repository, succeeds, tapetum};

fn check_config(bytes: &[u8]) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    succeeds(tapetum().args(["config", "check"]).arg(file.path()))
}

#[test]
fn a_busy_port_gives_one_message_with_the_next_step() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    for flag in ["--http", "--rtsp"] {
        let builder = Camera::small().args([flag, &taken.local_addr().unwrap().to_string()]);
        fs::write(builder.path("tapetum.toml"), "").unwrap();
        let message = fails(&mut builder.command());
        assert_eq!(message.lines().count(), 1, "{message}");
        assert!(message.contains("already in use") && message.contains(flag), "{message}");
    }
}

#[test]
fn the_sample_configuration_names_every_key_and_reads_the_same_however_it_is_saved() {
    let sample = fs::read_to_string(repository("deploy/tapetum.toml")).unwrap();
    let printed = check_config(sample.as_bytes());
    assert_eq!(check_config(printed.as_bytes()), printed);
    for line in printed.lines().filter(|line| !line.is_empty()) {
        assert!(sample.contains(line), "the sample does not show `{line}`");
    }
    let with_every_example: String = sample
        .lines()
        .map(|line| {
            format!(
                "{}\n",
                line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line)
            )
        })
        .collect();
    assert_ne!(check_config(with_every_example.as_bytes()), printed);

    let windows = format!("\u{feff}{}", sample.replace('\n', "\r\n"));
    assert_eq!(check_config(windows.as_bytes()), printed);
    assert_eq!(
        check_config(&windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
        printed
    );
}

#[test]
fn systemd_hears_of_readiness_and_progress_and_sigterm_stops_cleanly() {
    let builder = Camera::small();
    let socket = builder.path("notify");
    let systemd = UnixDatagram::bind(&socket).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut camera = builder
        .wrapper(["sh", "-c", "WATCHDOG_PID=$$ exec \"$@\"", "sh"])
        .env("NOTIFY_SOCKET", socket.to_str().unwrap())
        .env("WATCHDOG_USEC", "2000000")
        .start();
    for expected in ["READY=1", "WATCHDOG=1"] {
        let mut message = [0; 64];
        let length = systemd.recv(&mut message).unwrap();
        assert_eq!(String::from_utf8_lossy(&message[..length]).trim(), expected);
    }
    assert!(camera.terminate().success());
}

#[test]
fn manual_pages_and_completions_cover_the_subcommands() {
    let directory = tempfile::tempdir().unwrap();
    succeeds(tapetum().arg("generate").arg(directory.path()));
    for name in ["tapetum.1", "tapetum.bash", "_tapetum", "tapetum.fish"] {
        assert!(
            fs::read_to_string(directory.path().join(name)).unwrap().contains("passwd"),
            "{name}"
        );
    }
}

//! `doctor --write`, and the command that doctor offers in its place.

use std::{
    fs::{self, Permissions},
    os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink},
    process::Command,
};

use tempfile::TempDir;

use crate::support::{fails, repository, succeeds, tapetum};

/// The packaged file, with a small picture and no source yet.
fn bench() -> (TempDir, String) {
    let directory = TempDir::new().unwrap();
    let sample = fs::read_to_string(repository("deploy/tapetum.toml")).unwrap();
    let sample = sample
        .replace("\n[source]\n", "\n[source]\nsize = [640, 128]\n")
        .replace("\nelement = \"auto\"", "\nelement = \"openh264\"")
        .replace("\"/var/lib/tapetum\"", "\"state\"");
    fs::write(directory.path().join("my camera.toml"), &sample).unwrap();
    (directory, sample)
}

fn doctor(directory: &TempDir, flags: &[&str]) -> Command {
    let mut command = tapetum();
    command.args(["doctor", "--quick"]).args(flags).current_dir(directory).env_remove("SUDO_USER");
    command
}

#[test]
fn the_offered_command_mends_the_packaged_file_and_keeps_the_rest() {
    let (directory, sample) = bench();
    let (file, link) = (directory.path().join("my camera.toml"), directory.path().join("a link"));
    symlink(&file, &link).unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
    // Only root can give a file away, and only then is there an owner to lose.
    let _ = chown(&file, Some(12), Some(34));
    let access = || fs::metadata(&file).map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    let access_before = access();

    let flags = ["--config", "a link", "--fault", "misaligned"];
    let advice = String::from_utf8(doctor(&directory, &flags).output().unwrap().stdout).unwrap();
    assert!(!advice.contains("[source]"), "a section invites pasting:\n{advice}");
    assert_eq!(fs::read_to_string(&file).unwrap(), sample);
    let command = advice.lines().find(|line| line.contains("--write")).unwrap();
    let said = succeeds(Command::new("sh").args(["-c", command]).current_dir(&directory));
    assert!(said.contains("mended   wrong bit alignment"), "{said}");

    let written = fs::read_to_string(&file).unwrap();
    let mended = "\nbit_shift = -2\nuri = \"emulator:ar0230\"\n";
    assert_eq!(written, sample.replace("\nbit_shift = 0\n", mended));
    assert!(link.is_symlink() && access() == access_before);
    let again = succeeds(&mut doctor(&directory, &["--write", "a link", "--fault", "misaligned"]));
    assert!(again.contains("a link needs no change"), "{again}");
    assert_eq!(fs::read_to_string(&file).unwrap(), written);
}

#[test]
fn a_new_file_works_from_any_directory() {
    let (directory, _) = bench();
    fs::create_dir(directory.path().join("etc")).unwrap();
    fs::write(directory.path().join("a.raw"), [64; 64 * 64]).unwrap();
    let flags =
        ["--source", "file:a.raw", "--raw-format", "64x64:rggb8", "--write", "etc/new.toml"];
    succeeds(&mut doctor(&directory, &flags));
    let said = succeeds(&mut doctor(&directory, &["--write", "etc/new.toml"]));
    assert!(said.contains("raw 64x64:rggb8") && said.contains("needs no change"), "{said}");
}

#[test]
fn a_failure_changes_nothing() {
    let (directory, sample) = bench();
    fs::write(directory.path().join("notes.txt"), "not TOML").unwrap();
    for (flags, cause) in [
        (&["--write", "notes.txt"][..], "notes.txt: line 1"),
        (&["--write", "."], "is not a regular file"),
        (&["--write", "no/such.toml"], "cannot write no/such.toml"),
        (&["--write", "my camera.toml", "--report", "./my camera.toml"], "would overwrite"),
        (&["--write", "my camera.toml", "--source", "v4l2:/dev/no-such-video"], "PROBLEM"),
    ] {
        let message = fails(&mut doctor(&directory, flags));
        assert!(message.contains(cause), "{flags:?}: {message}");
    }
    let read = |name| fs::read_to_string(directory.path().join(name)).unwrap();
    assert!(read("tapetum-doctor.txt").contains("nothing was written to my camera.toml"));
    assert_eq!([read("my camera.toml"), read("notes.txt")], [sample, "not TOML".into()]);
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 3);
}

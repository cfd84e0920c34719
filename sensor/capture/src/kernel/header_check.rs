//! Has the C compiler judge our layouts and numbers against the installed kernel headers.

use std::{io::Write, process::Command};

use super::abi::{CONSTANTS, LAYOUTS, REQUESTS};
use crate::{controls, pixel_format};

const HEADERS: [&str; 7] = [
    "stddef.h",
    "sys/time.h",
    "linux/videodev2.h",
    "linux/v4l2-subdev.h",
    "linux/media.h",
    "linux/i2c.h",
    "linux/i2c-dev.h",
];

/// The compiler's complaints about C expressions that should equal our values.
fn complaints(claims: &[(String, u32)]) -> String {
    let mut source = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    for header in HEADERS {
        writeln!(source, "#include <{header}>").unwrap();
    }
    for (expression, ours) in claims {
        writeln!(source, "_Static_assert((unsigned)({expression}) == {ours}u, \"{expression}\");")
            .unwrap();
    }
    let output = Command::new("cc").arg("-fsyntax-only").arg(source.path()).output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.success(), !complaints.contains("error"), "{complaints}");
    complaints
}

#[test]
fn layouts_and_numbers_match_the_kernel_headers() {
    let named = REQUESTS.iter().chain(CONSTANTS).chain(controls::IDS);
    let mut claims: Vec<_> = named.map(|&(name, value)| (name.to_owned(), value)).collect();
    for (name, size, fields) in LAYOUTS {
        claims.push((format!("sizeof(struct {name})"), *size as u32));
        let offset =
            |&(field, at): &(&str, usize)| (format!("offsetof(struct {name}, {field})"), at as u32);
        claims.extend(fields.iter().map(offset));
    }
    claims.extend(pixel_format::header_names());
    assert_eq!(complaints(&claims), "");
}

#[test]
fn a_wrong_number_would_be_noticed() {
    assert!(complaints(&[("VIDIOC_QUERYCAP".to_owned(), 1)]).contains("VIDIOC_QUERYCAP"));
}

//! Has the C compiler judge our layouts and numbers against the installed kernel headers.

use std::{io::Write, process::Command};

use super::abi::{CONSTANTS, LAYOUTS, REQUESTS};
use crate::{controls, pixel_format};

const HEADERS: [&str; 10] = [
    "stddef.h",
    "sys/time.h",
    "linux/videodev2.h",
    "linux/v4l2-subdev.h",
    "linux/media.h",
    "linux/i2c.h",
    "linux/i2c-dev.h",
    "linux/uvcvideo.h",
    "linux/usb/ch9.h",
    "linux/usb/video.h",
];

/// Claims that only some headers can judge: words in them, and a macro that those headers have.
const NOT_EVERYWHERE: [(&[&str], &str); 2] = [
    (
        &["ROUT", "_rout", "selection, stream", "subdev_selection, reserved"],
        "V4L2_SUBDEV_CLIENT_CAP_INTERVAL_USES_WHICH",
    ),
    // Rockchip's own `linux/rkcif-config.h`.
    (&["RKCIF", "CSI_LVDS"], "RKCIF_API_VERSION"),
];

/// The compiler's complaints about C expressions that should equal our values.
fn complaints(claims: &[(String, u32)]) -> String {
    let mut source = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    for header in HEADERS {
        writeln!(source, "#include <{header}>").unwrap();
    }
    for (expression, ours) in claims {
        let rare = NOT_EVERYWHERE
            .iter()
            .find(|(words, _)| words.iter().any(|word| expression.contains(word)));
        writeln!(source, "#ifdef {}", rare.map_or("NULL", |(_, guard)| guard)).unwrap();
        writeln!(source, "_Static_assert((unsigned)({expression}) == {ours}u, \"{expression}\");")
            .unwrap();
        writeln!(source, "#endif").unwrap();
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

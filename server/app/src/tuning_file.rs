//! The file that `calibrate` writes, and `serve` and `develop` read.

use std::path::Path;

use anyhow::Context;
use tapetum_base::text_file;
use tapetum_control::Tuning;

pub(crate) fn read(path: &Path) -> anyhow::Result<Tuning> {
    Tuning::parse(&text_file::read(path)?).with_context(|| {
        format!("cannot use {} as a tuning (make one with `tapetum calibrate`)", path.display())
    })
}

//! From `[source]` to the driver's description of the board.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};
use tapetum_chip::{Board, Hispi, Interface, Overrides, Preset, Presets};
use tapetum_frame::Knee;

use crate::config::{PresetFiles, SourceConfig};

/// A real board, about which nothing is assumed that could keep it from streaming.
pub(super) fn physical() -> Board {
    Board { interface: Some(Interface::Parallel), embedded_rows: false, ..Board::default() }
}

/// `base`, with whatever the configuration says instead.
pub(super) fn configured(config: &SourceConfig, base: Board) -> Board {
    let knees = |pairs: &Option<Vec<(u16, u32)>>| {
        Some(pairs.as_ref()?.iter().map(|&(code, linear)| Knee { code, linear }).collect())
    };
    Board {
        address: config.i2c_address,
        model: config.chip.map(|chip| chip.0),
        extclk_hz: config.extclk_hz.unwrap_or(base.extclk_hz),
        max_pixel_clock_hz: config.max_pixel_clock_hz.unwrap_or(base.max_pixel_clock_hz),
        interface: config.hispi_lanes.map(|lanes| Interface::Hispi { lanes }).or(base.interface),
        hispi: Hispi {
            control: config.hispi_control.unwrap_or(base.hispi.control),
            timing: config.hispi_timing.unwrap_or(base.hispi.timing),
            high_vcm: config.hispi_high_vcm,
        },
        mosaic: config.mosaic().unwrap_or(base.mosaic),
        size: config.size.map(|sides| sides.map(|side| side as u16)),
        data_lines: config.data_lines,
        bit_shift: config.bit_shift,
        embedded_rows: config.embedded_rows.unwrap_or(base.embedded_rows),
        control_delay_frames: config.control_delay_frames.unwrap_or(base.control_delay_frames),
        min_line_length: config.min_line_length,
        conversion_gain: config.conversion_gain,
        hot_calibration_c: config.hot_calibration_c.or(base.hot_calibration_c),
        knees_12_bit: knees(&config.knees_12_bit),
        knees_14_bit: knees(&config.knees_14_bit).or(base.knees_14_bit),
        presets: base.presets,
    }
}

pub(super) fn overrides(config: &SourceConfig) -> Overrides {
    let mut overrides = Overrides::default();
    overrides.pad_slew = config.pad_slew;
    overrides.line_valid_format = config.line_valid_format;
    overrides.mirror_shifts_mosaic = config.mirror_shifts_mosaic.unwrap_or(false);
    overrides.flip_shifts_mosaic = config.flip_shifts_mosaic.unwrap_or(false);
    overrides.gain_delay_frames = config.gain_delay_frames;
    overrides.max_fine_integration = config.max_fine_integration.unwrap_or(0);
    overrides
}

pub(super) fn presets(files: &PresetFiles) -> anyhow::Result<Presets> {
    let read = |file: &Option<PathBuf>| {
        let Some(file) = file else { return anyhow::Ok(None) };
        let preset = read_preset(file)?;
        preset.notes().iter().for_each(|note| tracing::warn!("{}: {note}", file.display()));
        Ok(Some(preset))
    };
    Ok(Presets {
        linear: read(&files.linear)?,
        hdr: read(&files.hdr)?,
        hdr_altm: read(&files.hdr_altm)?,
        lens_shading: read(&files.lens_shading)?,
        flash: read(&files.flash)?,
    })
}

/// Reads `FILE` or `FILE#SECTION`. Either name may hold a hash of its own.
pub fn read_preset(name: &Path) -> anyhow::Result<Preset> {
    let text = name.to_str().filter(|_| !name.exists()).unwrap_or_default();
    let mut splits =
        text.match_indices('#').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
    let (path, section) = splits.find(|(path, _)| path.is_file()).unwrap_or((name, None));
    ensure!(!path.is_dir(), "{} is a directory; name a preset file", path.display());
    let bytes = read_up_to_limit(path)
        .with_context(|| format!("cannot read the preset {}", path.display()))?;
    // A header that cannot be read matters only if a name from it is needed, which is reported.
    let header = |name: &Path| {
        let header = path.with_file_name(name);
        header.is_file().then(|| read_up_to_limit(&header).ok())?
    };
    Preset::parse_with_headers(&bytes, section, &header).with_context(|| path.display().to_string())
}

/// With one byte more, so that a file that is too large is refused as such.
fn read_up_to_limit(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(Preset::MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}

//! The Bayer order, upright and after a mirror or a flip.

use tapetum_chip::{Setup, mosaic_of};
use tapetum_frame::{Mosaic, SensorMode};
use tapetum_source::Opener;

use super::{
    probe::{self, FULL_SCALE, Probe},
    report::Report,
};

/// The share of the level by which neighbouring colours must differ to be told apart.
const LEAST_CONTRAST: f32 = 0.05;

pub(super) fn check_upright(
    report: &mut Report,
    probe: &mut Probe,
    opener: &mut Opener,
) -> anyhow::Result<()> {
    let expected = probe.board.mosaic;
    if expected == Mosaic::Mono {
        return Ok(());
    }
    match mosaic_of(probe.show([FULL_SCALE, 0, 0])?, probe.show([0, 0, FULL_SCALE])?) {
        Some(found) if found == expected => report.ok(format!("Bayer order is {}", found.name())),
        Some(found) => {
            let (name, expected) = (found.name(), expected.name());
            let finding = format!("swapped Bayer order: {name} arrives, not {expected}");
            report.correction(finding, "mosaic", format!("{name:?}"));
            opener.config.set_mosaic(found);
        }
        None => report.problem(
            "red and blue form no Bayer pattern; check the row length and the pixel clock's edge",
        ),
    }
    Ok(())
}

/// Test patterns may enter after the array, so only the scene's own colours can tell.
pub(super) fn check_turned(
    report: &mut Report,
    probe: &mut Probe,
    opener: &mut Opener,
) -> anyhow::Result<()> {
    if probe.board.mosaic == Mosaic::Mono && !is_rgb_ir(probe)? {
        return Ok(());
    }
    let (upright, config) = (probe.settled_levels()?.medians(), &mut opener.config);
    for (name, mirror, key) in [
        ("mirror", true, &mut config.mirror_shifts_mosaic),
        ("flip", false, &mut config.flip_shifts_mosaic),
    ] {
        probe.configure(
            Setup { mirror, flip: !mirror, ..probe.usual.clone() },
            SensorMode::Linear,
        )?;
        let turned = probe.settled_levels()?.medians();
        let Some(shifts) = is_shifted(upright, turned, if mirror { 1 } else { 2 }) else {
            report.note(format!(
                "the scene's colours do not show what a {name} does to the Bayer order"
            ));
            continue;
        };
        let finding =
            format!("a {name} {} the Bayer order", if shifts { "shifts" } else { "keeps" });
        if shifts == key.unwrap_or(false) {
            report.ok(finding);
        } else {
            report.correction(finding, &format!("{name}_shifts_mosaic"), shifts);
            *key = Some(shifts);
        }
    }
    Ok(())
}

fn is_rgb_ir(probe: &mut Probe) -> anyhow::Result<bool> {
    probe::look(probe.source(), |frame| frame.infrared_site.is_some())
}

/// Whether the corners of the two-by-two block have changed places with those `step` away.
fn is_shifted(upright: [f32; 4], turned: [f32; 4], step: usize) -> Option<bool> {
    let misfit =
        |step: usize| (0..4).map(|at| (turned[at ^ step] - upright[at]).abs()).sum::<f32>();
    let (kept, shifted) = (misfit(0), misfit(step));
    let margin = kept.min(shifted).max(LEAST_CONTRAST * upright.iter().sum::<f32>());
    ((kept - shifted).abs() > margin).then_some(shifted < kept)
}

#[cfg(test)]
mod tests {
    use tapetum_emulator::Assumptions;

    use super::*;

    #[test]
    fn a_chip_whose_order_shifts_gets_its_override() {
        for (mirror, flip) in [(true, false), (false, true)] {
            let config = toml::from_str("uri = 'emulator:ar0141'\nsize = [640, 128]").unwrap();
            let (mut opener, mut chip) = (
                Opener::new(&config, tapetum_clock::Clock::system(), tapetum_pipeline::open_gst)
                    .unwrap(),
                Assumptions::default(),
            );
            (chip.mirror_shifts_mosaic, chip.flip_shifts_mosaic) = (mirror, flip);
            opener.emulator.as_ref().unwrap().assume(chip);
            // The second examination starts from the first one's result.
            for is_clean in [false, true] {
                let (mut probe, mut report) = (Probe::open(&opener).unwrap(), Report::default());
                probe.working_exposure().unwrap();
                check_turned(&mut report, &mut probe, &mut opener).unwrap();
                let found = [opener.config.mirror_shifts_mosaic, opener.config.flip_shifts_mosaic];
                assert_eq!(found, [mirror, flip].map(|shifts| shifts.then_some(true)));
                assert_eq!(report.is_clean(), is_clean);
            }
        }
    }

    #[test]
    fn a_grey_or_changed_scene_gives_no_verdict() {
        assert_eq!(is_shifted([0.1, 0.101, 0.1, 0.1], [0.101, 0.1, 0.1, 0.1], 1), None);
        assert_eq!(is_shifted([0.1, 0.05, 0.07, 0.1], [0.3, 0.15, 0.21, 0.3], 1), None);
    }
}

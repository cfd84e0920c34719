//! What each sensor and port cannot do.

use tapetum_frame::SensorMode;

use super::Brief;
use crate::{Halving, Interface, Model, Refusal, Trigger, Window};

pub(super) fn check_features(brief: &Brief, mode: SensorMode) -> Result<(), Refusal> {
    let Brief { model, board, setup, .. } = *brief;
    let interface = board.interface_of(model);
    let lanes = match interface {
        Interface::Hispi { lanes } => Some(lanes),
        Interface::Parallel => None,
    };
    let (hdr, ar0130) = (model.modes().len() > 1, model == Model::Ar0130);
    let halvings = brief.halvings();
    let wide = setup.output_bits > 12;
    let lacks =
        |field, feature: &str| Err(Refusal::new(field, format!("the {model} has no {feature}")));
    let refuse = |field, reason| Err(Refusal::new(field, reason));
    match () {
        _ if !model.modes().contains(&mode) => lacks("mode", "HDR; choose linear"),
        _ if ar0130 && lanes.is_some_and(|lanes| !(2..=4).contains(&lanes)) => {
            refuse("lanes", "the AR0130's HiSPi port has 2, 3 or 4 lanes")
        }
        _ if ar0130 && lanes.is_some_and(|lanes| lanes < 4) && !board.hispi.has_own_control() => {
            refuse(
                "lanes",
                "no public source says how the AR0130 selects 2 or 3 lanes; give the word for \
             register 0x31C6 as source.hispi_control in the configuration",
            )
        }
        _ if !ar0130 && lanes.is_some_and(|lanes| ![1, 2, 4].contains(&lanes)) => {
            refuse("lanes", "HiSPi has 1, 2 or 4 lanes")
        }
        _ if ![10, 12, 14, 16].contains(&setup.output_bits) => {
            refuse("output_bits", "choose 10, 12, 14 or 16")
        }
        _ if (wide && !hdr) || (setup.output_bits == 10 && ar0130) => {
            lacks("output_bits", &format!("{}-bit output; choose 12", setup.output_bits))
        }
        _ if wide && interface == Interface::Parallel => {
            refuse("output_bits", "the parallel port has 12 lines; more bits need HiSPi")
        }
        _ if setup.line_interleaved && !hdr => lacks("line_interleaved", "HDR"),
        _ if setup.combi && !hdr => lacks("combi", "HDR"),
        _ if halvings[0] == Halving::Skip && ar0130 => {
            lacks("subsampling", "column skipping; choose bin")
        }
        _ if halvings[1] == Halving::Skip && ar0130 => {
            lacks("subsampling_b", "column skipping; choose bin")
        }
        _ if setup.trigger == Trigger::Slave && ar0130 => {
            lacks("trigger", "slave mode; choose level")
        }
        _ if setup.on_chip_exposure && !ar0130 => lacks("on_chip_exposure", "exposure control"),
        _ if setup.on_chip_exposure && halvings.iter().any(|halving| halving.bins()) => {
            refuse("on_chip_exposure", "it does not work with binning; turn one of them off")
        }
        _ if setup.lens_shading && !hdr => lacks("lens_shading", "lens shading correction"),
        _ if setup.lens_shading && board.presets.lens_shading.is_none() => refuse(
            "lens_shading",
            "the coefficients depend on the lens; name a preset that holds them as \
             source.presets.lens_shading in the configuration",
        ),
        _ if setup.flash && hdr && board.presets.flash.is_none() => refuse(
            "flash",
            "its register is in no public datasheet; name a preset that sets it as \
             source.presets.flash in the configuration",
        ),
        _ => Ok(()),
    }
}

pub(super) fn check_window(
    model: Model,
    window: Window,
    field: &'static str,
) -> Result<(), Refusal> {
    let (Window { x, y, width, height }, (columns, rows)) = (window, model.array());
    let reason = if x.saturating_add(width) > columns || y.saturating_add(height) > rows {
        format!("{width}x{height} at {x},{y} reaches past the {model}'s {columns}x{rows} pixels")
    } else if width.min(height) < Window::MIN_SIDE {
        format!(
            "{width}x{height} is too small; each side needs at least {} pixels",
            Window::MIN_SIDE
        )
    } else if (x | y) % 2 != 0 {
        format!("an origin of {x},{y} would change the Bayer order; use even numbers")
    } else if (width | height) % 4 != 0 {
        format!("the sides of {width}x{height} must be multiples of 4")
    } else {
        return Ok(());
    };
    Err(Refusal::new(field, reason))
}

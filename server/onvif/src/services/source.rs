//! The video source and its one configuration.

use super::types::{entity, range, rename, resolution};
use super::{Call, Reply};
use crate::part::{Part, SOURCE_CONFIGURATION_TOKEN, SOURCE_TOKEN};
use crate::xml::{Element, Field, element};
use crate::{Configuration, Fault, Size};

const ROTATIONS_DEGREES: [u32; 4] = [0, 90, 180, 270];

pub(super) fn check_source_token(token: &str) -> Result<(), Fault> {
    if token != SOURCE_TOKEN {
        return Err(Fault::invalid("ter:NoSource", "there is no such video source"));
    }
    Ok(())
}

pub(super) fn get_sources(call: &Call) -> Reply {
    let source = &call.configuration.source;
    Ok(vec![
        element("VideoSources")
            .attribute("token", SOURCE_TOKEN)
            .leaf("tt:Framerate", source.fps)
            .child(resolution("tt:Resolution", source.size)),
    ])
}

pub(super) fn describe(name: &str, all: &Configuration) -> Element {
    let bounds = bounds(all.source.size)
        .into_iter()
        .fold(element("tt:Bounds"), |bounds, (name, value)| bounds.attribute(name, value));
    let extension = all.source.rotation_degrees.map(|degrees| {
        let rotate = element("tt:Rotate")
            .leaf("tt:Mode", if degrees == 0 { "OFF" } else { "ON" })
            .leaves("tt:Degree", (degrees != 0).then_some(degrees));
        element("tt:Extension").child(rotate)
    });
    let uses = Part::Source.uses(SOURCE_CONFIGURATION_TOKEN, all);
    entity(name, SOURCE_CONFIGURATION_TOKEN, uses, all)
        .leaf("tt:SourceToken", SOURCE_TOKEN)
        .child(bounds)
        .children(extension)
}

fn bounds(size: Size) -> [(&'static str, u32); 4] {
    [("x", 0), ("y", 0), ("width", size.width), ("height", size.height)]
}

pub(super) fn get_options(call: &Call) -> Reply {
    Part::Source.meant_by(call)?;
    let source = &call.configuration.source;
    let names = ["tt:XRange", "tt:YRange", "tt:WidthRange", "tt:HeightRange"];
    let ranges = names.iter().zip(bounds(source.size)).map(|(name, (_, n))| range(name, &(n..=n)));
    let extension = source.rotation_degrees.map(|_| {
        let rotate = element("tt:Rotate")
            .leaves("tt:Mode", ["OFF", "ON"])
            .child(element("tt:DegreeList").leaves("tt:Items", ROTATIONS_DEGREES));
        element("tt:Extension").child(rotate)
    });
    Ok(vec![
        element("Options")
            .child(element("tt:BoundsRange").children(ranges))
            .leaf("tt:VideoSourceTokensAvailable", SOURCE_TOKEN)
            .children(extension),
    ])
}

pub(super) fn set(call: &Call) -> Reply {
    let wanted = call.arguments.require("Configuration")?;
    call.change(|all| {
        Part::Source.check(wanted.token(), all)?;
        wanted.text_of("SourceToken").map(check_source_token).transpose()?;
        if let Some(wanted) = wanted.get("Bounds") {
            for (name, value) in bounds(all.source.size) {
                if wanted.number_attribute::<u32>(name)?.is_some_and(|asked| asked != value) {
                    return Err(Fault::refused("Bounds must be the whole picture"));
                }
            }
        }
        if let Some(rotate) = wanted.get("Extension").and_then(|more| more.get("Rotate")) {
            let degrees = read_rotation(rotate)?;
            match &mut all.source.rotation_degrees {
                Some(rotation) => *rotation = degrees,
                None if degrees == 0 => {}
                None => return Err(Fault::refused("this source cannot rotate")),
            }
        }
        rename(wanted, all)
    })
}

fn read_rotation(rotate: Field) -> Result<u32, Fault> {
    let degrees = match rotate.required_text("Mode")? {
        "OFF" => Some(0),
        "ON" => Some(rotate.number::<i32>("Degree")?.unwrap_or(180).rem_euclid(360).unsigned_abs()),
        _ => None,
    };
    degrees
        .filter(|degrees| ROTATIONS_DEGREES.contains(degrees))
        .ok_or_else(|| Fault::refused("Rotate must be OFF, or ON with 90, 180 or 270 degrees"))
}

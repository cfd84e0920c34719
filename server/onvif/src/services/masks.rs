//! Privacy masks. They are always solid black.

use super::types::{read_vector, unused_token, vector};
use super::{Call, Operation, Reply, operator, viewer};
use crate::part::{Part, SOURCE_CONFIGURATION_TOKEN, no_configuration};
use crate::xml::{Element, Field, element, leaf};
use crate::{Configuration, Fault, Mask};

pub(super) const OPERATIONS: &[Operation] = &[
    viewer("GetMasks", get_all),
    viewer("GetMaskOptions", get_options),
    operator("CreateMask", create),
    operator("SetMask", set),
    operator("DeleteMask", delete),
];

fn black(name: &str) -> Element {
    let colour = ["X", "Y", "Z"].iter().fold(element(name), |colour, x| colour.attribute(x, 0));
    colour.attribute("Colorspace", "http://www.onvif.org/ver10/colorspace/RGB")
}

fn index_of(token: &str, all: &Configuration) -> Result<usize, Fault> {
    all.masks.iter().position(|mask| mask.token == token).ok_or_else(no_configuration)
}

fn get_all(call: &Call) -> Reply {
    Part::Source.meant_by(call)?;
    let all = &call.configuration;
    let masks = match call.arguments.text_of("Token") {
        Some(token) => std::slice::from_ref(&all.masks[index_of(token, all)?]),
        None => &all.masks,
    };
    let describe = |mask: &Mask| {
        let points = mask.points.iter().map(|point| vector("tt:Point", *point));
        element("Masks")
            .attribute("token", &mask.token)
            .leaf("ConfigurationToken", SOURCE_CONFIGURATION_TOKEN)
            .child(element("Polygon").children(points))
            .leaf("Type", "Color")
            .child(black("Color"))
            .leaf("Enabled", mask.enabled)
    };
    Ok(masks.iter().map(describe).collect())
}

fn get_options(call: &Call) -> Reply {
    Part::Source.meant_by(call)?;
    let limits = call.configuration.mask_limits;
    Ok(vec![
        element("Options")
            .attribute("RectangleOnly", false)
            .attribute("SingleColorOnly", true)
            .leaf("MaxMasks", limits.masks)
            .leaf("MaxPoints", limits.points)
            .leaf("Types", "Color")
            .child(element("Color").child(black("tt:ColorList"))),
    ])
}

fn read(token: &str, wanted: Field, all: &Configuration) -> Result<Mask, Fault> {
    Part::Source.check(wanted.required_text("ConfigurationToken")?, all)?;
    if wanted.text_of("Type").is_some_and(|kind| kind != "Color") {
        return Err(Fault::refused("a mask's Type must be Color"));
    }
    let points = wanted.require("Polygon")?.all("Point").map(read_vector);
    let points = points.collect::<Result<Vec<_>, _>>()?;
    let most = all.mask_limits.points;
    if !(3..=most).contains(&points.len()) {
        return Err(Fault::invalid("ter:InvalidPolygon", format!("a mask has 3 to {most} points")));
    }
    let enabled = wanted.keyword("Enabled")?.unwrap_or(true);
    Ok(Mask { token: token.to_owned(), points, enabled })
}

fn create(call: &Call) -> Reply {
    let mut token = String::new();
    call.change(|all| {
        if all.masks.len() >= all.mask_limits.masks {
            let reason = format!("there are {} masks already; delete one", all.masks.len());
            return Err(Fault::impossible("ter:MaxMasks", reason));
        }
        token = unused_token("mask", |token| index_of(token, all).is_ok());
        all.masks.push(read(&token, call.arguments.require("Mask")?, all)?);
        Ok(())
    })?;
    Ok(vec![leaf("Token", token)])
}

fn set(call: &Call) -> Reply {
    let wanted = call.arguments.require("Mask")?;
    call.change(|all| {
        let index = index_of(wanted.token(), all)?;
        all.masks[index] = read(wanted.token(), wanted, all)?;
        Ok(())
    })
}

fn delete(call: &Call) -> Reply {
    call.change(|all| {
        all.masks.remove(index_of(call.arguments.required_text("Token")?, all)?);
        Ok(())
    })
}

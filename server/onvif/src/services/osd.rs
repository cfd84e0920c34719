//! The overlay as on-screen displays: one for each of its three lines.

use super::types::{read_vector, vector};
use super::{Call, Operation, Reply, operator, viewer};
use crate::part::{Part, SOURCE_CONFIGURATION_TOKEN, no_configuration};
use crate::xml::{Element, Field, Keyword, element, leaf};
use crate::{Configuration, DateOrder, Fault, Position};

pub(super) const OPERATIONS: &[Operation] = &[
    viewer("GetOSDs", get_all),
    viewer("GetOSDOptions", get_options),
    operator("CreateOSD", create),
    operator("SetOSD", set),
    operator("DeleteOSD", delete),
];

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Text,
    Name,
    Clock,
}

/// The words are the tokens.
impl Keyword for Line {
    const WORDS: &[(&'static str, Self)] =
        &[("text", Self::Text), ("name", Self::Name), ("clock", Self::Clock)];
}

/// The corners.
impl Keyword for Position {
    const WORDS: &[(&'static str, Self)] = &[
        ("UpperLeft", Self { x: 0.0, y: 0.0 }),
        ("UpperRight", Self { x: 1.0, y: 0.0 }),
        ("LowerLeft", Self { x: 0.0, y: 1.0 }),
        ("LowerRight", Self { x: 1.0, y: 1.0 }),
    ];
}

impl Keyword for DateOrder {
    const WORDS: &[(&'static str, Self)] = &[
        ("yyyy-MM-dd", Self::YearFirst),
        ("dd/MM/yyyy", Self::DayFirst),
        ("MM/dd/yyyy", Self::MonthFirst),
    ];
}

#[derive(Clone, Copy, PartialEq)]
struct TwelveHour(bool);

impl Keyword for TwelveHour {
    const WORDS: &[(&'static str, Self)] =
        &[("HH:mm:ss", Self(false)), ("hh:mm:ss tt", Self(true))];
}

impl Line {
    fn all() -> impl Iterator<Item = Self> {
        Self::WORDS.iter().map(|(_, line)| *line)
    }

    fn is_shown(self, all: &Configuration) -> bool {
        match self {
            Self::Text => !all.overlay.text.is_empty(),
            Self::Name => all.overlay.shows_name,
            Self::Clock => all.overlay.shows_clock,
        }
    }

    fn kind(self) -> &'static str {
        if self == Self::Clock { "DateAndTime" } else { "Plain" }
    }

    fn shown(token: &str, all: &Configuration) -> Result<Self, Fault> {
        let line = Self::all().find(|line| line.word() == token && line.is_shown(all));
        line.ok_or_else(no_configuration)
    }
}

fn describe(name: &str, line: Line, all: &Configuration) -> Element {
    let place = all.overlay.position;
    let position = match Position::WORDS.iter().find(|(_, corner)| *corner == place) {
        Some((corner, _)) => element("tt:Position").leaf("tt:Type", corner),
        None => element("tt:Position").leaf("tt:Type", "Custom").child(vector("tt:Pos", place)),
    };
    let text = element("tt:TextString").leaf("tt:Type", line.kind());
    let text = match line {
        Line::Text => text.leaf("tt:PlainText", &all.overlay.text),
        Line::Name => text.leaf("tt:PlainText", &all.name),
        Line::Clock => text
            .leaf("tt:DateFormat", all.overlay.date_order.word())
            .leaf("tt:TimeFormat", TwelveHour(all.overlay.twelve_hour).word()),
    };
    element(name)
        .attribute("token", line.word())
        .leaf("tt:VideoSourceConfigurationToken", SOURCE_CONFIGURATION_TOKEN)
        .leaf("tt:Type", "Text")
        .children([position, text])
}

fn get_all(call: &Call) -> Reply {
    Part::Source.meant_by(call)?;
    let all = &call.configuration;
    let lines = match call.arguments.text_of("OSDToken") {
        Some(token) => vec![Line::shown(token, all)?],
        None => Line::all().filter(|line| line.is_shown(all)).collect(),
    };
    Ok(lines.into_iter().map(|line| describe("OSDs", line, all)).collect())
}

pub(super) fn get_one(call: &Call) -> Reply {
    let line = Line::shown(call.arguments.required_text("OSDToken")?, &call.configuration)?;
    Ok(vec![describe("OSD", line, &call.configuration)])
}

fn get_options(call: &Call) -> Reply {
    Part::Source.meant_by(call)?;
    let counts = element("tt:MaximumNumberOfOSDs")
        .attribute("Total", 3)
        .attribute("PlainText", 2)
        .attribute("DateAndTime", 1);
    let text = element("tt:TextOption")
        .leaves("tt:Type", [Line::Text.kind(), Line::Clock.kind()])
        .leaves("tt:DateFormat", DateOrder::words())
        .leaves("tt:TimeFormat", TwelveHour::words());
    Ok(vec![
        element("OSDOptions")
            .child(counts)
            .leaf("tt:Type", "Text")
            .leaves("tt:PositionOption", Position::words().chain(["Custom"]))
            .child(text),
    ])
}

fn create(call: &Call) -> Reply {
    let wanted = call.arguments.require("OSD")?;
    let kind = wanted.require("TextString")?.required_text("Type")?;
    let mut token = "";
    call.change(|all| {
        let mut lines = Line::all().filter(|line| line.kind() == kind).peekable();
        lines.peek().ok_or_else(|| Fault::refused("the type must be Plain or DateAndTime"))?;
        let line = lines.find(|line| !line.is_shown(all)).ok_or_else(|| {
            Fault::impossible("ter:MaxOSDs", "every line of that type is in use; change one")
        })?;
        token = line.word();
        show(line, wanted, all)?;
        if !line.is_shown(all) {
            return Err(Fault::refused("PlainText must not be empty"));
        }
        Ok(())
    })?;
    Ok(vec![leaf("OSDToken", token)])
}

/// A hidden line can be set too, because clients blank a line and later fill it again.
fn set(call: &Call) -> Reply {
    let wanted = call.arguments.require("OSD")?;
    let line = Line::from_word("token", wanted.token()).map_err(|_| no_configuration())?;
    call.change(|all| show(line, wanted, all))
}

fn show(line: Line, wanted: Field, all: &mut Configuration) -> Result<(), Fault> {
    if let Some(token) = wanted.text_of("VideoSourceConfigurationToken") {
        Part::Source.check(token, all)?;
    }
    let text = wanted.require("TextString")?;
    if text.text_of("Type").is_some_and(|kind| kind != line.kind()) {
        return Err(Fault::refused(format!("this line's Type must be {}", line.kind())));
    }
    if let Some(position) = wanted.get("Position") {
        all.overlay.position = match position.required_text("Type")? {
            "Custom" => read_vector(position.require("Pos")?)?,
            corner => Position::from_word("Position", corner)?,
        };
    }
    let plain = text.text_of("PlainText");
    match line {
        Line::Text => all.overlay.text = plain.unwrap_or_default().to_owned(),
        Line::Name => {
            all.overlay.shows_name = plain.is_some();
            all.name = plain.unwrap_or(&all.name).to_owned();
        }
        Line::Clock => {
            let overlay = &mut all.overlay;
            overlay.shows_clock = true;
            overlay.date_order = text.keyword("DateFormat")?.unwrap_or(overlay.date_order);
            overlay.twelve_hour =
                text.keyword("TimeFormat")?.map_or(overlay.twelve_hour, |TwelveHour(is)| is);
        }
    }
    Ok(())
}

fn delete(call: &Call) -> Reply {
    call.change(|all| {
        match Line::shown(call.arguments.required_text("OSDToken")?, all)? {
            Line::Text => all.overlay.text.clear(),
            Line::Name => all.overlay.shows_name = false,
            Line::Clock => all.overlay.shows_clock = false,
        }
        Ok(())
    })
}

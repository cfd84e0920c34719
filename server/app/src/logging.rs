//! The log: standard error, and the latest lines for the panel.

use std::{
    collections::VecDeque,
    fmt::{self, Write as _},
    io::Write as _,
};

use parking_lot::Mutex;
use serde::Serialize;
use tapetum_base::rfc3339;
use tapetum_clock::Clock;
use tracing::{Event, Level, Subscriber, field::Field};
use tracing_subscriber::{Layer, filter::Targets, layer::Context, prelude::*};
use utoipa::ToSchema;

const KEPT_LINES: usize = 500;
const MAX_LINE_CHARACTERS: usize = 1000;

static RECENT: Mutex<VecDeque<LogLine>> = Mutex::new(VecDeque::new());

#[derive(Clone, Serialize, ToSchema)]
pub(crate) struct LogLine {
    /// RFC 3339, in UTC.
    time: String,
    /// `error`, `warn`, `info`, `debug` or `trace`.
    level: String,
    message: String,
}

/// `TAPETUM_LOG` sets our own level. Libraries report only errors, as their detail may hold secrets.
pub(crate) fn init() {
    let level = std::env::var("TAPETUM_LOG").ok().and_then(|name| name.parse().ok());
    let filter = Targets::new()
        .with_default(Level::ERROR)
        .with_target("tapetum", level.unwrap_or(Level::INFO));
    tracing_subscriber::registry().with(LineWriter.with_filter(filter)).init();
}

pub(crate) fn recent() -> Vec<LogLine> {
    RECENT.lock().iter().cloned().collect()
}

struct LineWriter;

impl<S: Subscriber> Layer<S> for LineWriter {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(text, "{value:?} "),
                name => write!(text, "{name}={value:?} "),
            };
        });
        let line = LogLine {
            time: rfc3339::format(Clock::system().wall()),
            level: event.metadata().level().as_str().to_lowercase(),
            message: one_line(text.trim_end()),
        };
        let printed = format!("{} {:5} {}\n", line.time, line.level, line.message);
        // A closed standard error must not stop the camera.
        let _ = std::io::stderr().write_all(printed.as_bytes());
        let mut recent = RECENT.lock();
        if recent.len() == KEPT_LINES {
            recent.pop_front();
        }
        recent.push_back(line);
    }
}

/// Nobody's text can forge a line or steer a terminal.
fn one_line(text: &str) -> String {
    let mut line = String::new();
    for character in text.chars().take(MAX_LINE_CHARACTERS) {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

#[cfg(test)]
mod tests {
    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(super::one_line("é\r\n\u{1b}[2J"), r"é\r\n\u{1b}[2J");
    }
}

//! From the bytes of a preset file to numbered lines without comments.

use super::PresetError;

#[derive(Debug)]
pub(super) struct Line {
    pub number: usize,
    pub text: String,
}

/// The lines that hold anything, trimmed.
pub(super) fn lines(bytes: &[u8]) -> Result<Vec<Line>, PresetError> {
    let text = normalised(bytes);
    let mut lines = Vec::new();
    for (number, text) in (1..).zip(text.split('\n')) {
        if text.contains('\0') {
            return Err(PresetError::at(number, "this is not text; save the preset as plain text"));
        }
        if !text.trim().is_empty() {
            lines.push(Line { number, text: text.trim().to_owned() });
        }
    }
    Ok(lines)
}

/// The text, with Unix line ends.
pub(super) fn normalised(bytes: &[u8]) -> String {
    let text = decode(bytes).replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    // DOS editors end a file with Ctrl-Z, and some transfers pad it with NULs.
    text.trim_end_matches(['\u{1A}', '\0']).replace(['\u{FEFF}', '\u{200B}'], "")
}

/// Commands are ASCII, so a legacy code page read as Latin-1 can only garble comments.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => utf32(u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => {
                let unmarked = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
                unmarked.iter().copied().map(char::from).collect()
            }
        },
    }
}

/// Removes comments, remembering a block comment that runs on to later lines.
#[derive(Debug, Default)]
pub(super) struct Comments {
    /// The line on which the open block began.
    pub block_from: Option<usize>,
}

impl Comments {
    pub(super) fn strip(&mut self, line: &Line) -> String {
        let (mut kept, mut quoted, mut in_heading) = (String::new(), false, false);
        let mut characters = line.text.char_indices();
        while let Some((at, character)) = characters.next() {
            let rest = &line.text[at..];
            if self.block_from.is_some() {
                if rest.starts_with("*/") {
                    self.block_from = None;
                    characters.next();
                }
            } else if quoted || in_heading {
                quoted &= character != '"';
                in_heading &= character != ']';
                kept.push(character);
            } else if rest.starts_with("/*") {
                self.block_from = Some(line.number);
                characters.next();
                kept.push(' ');
            } else if character == ';' && is_cell(&kept) {
                kept.push(',');
            } else if character == ';' || rest.starts_with("//") || starts_hash_comment(&kept, rest)
            {
                break;
            } else {
                quoted = character == '"';
                in_heading = character == '[' && kept.is_empty();
                kept.push(character);
            }
        }
        kept.trim().to_owned()
    }
}

/// Spreadsheets in much of the world put a semicolon between an address and its value.
fn is_cell(before: &str) -> bool {
    let cell = before.trim().trim_matches('"');
    cell.starts_with(|first: char| first.is_ascii_digit())
        && cell.chars().all(char::is_alphanumeric)
}

/// A hash may also be part of the name of a section to load.
fn starts_hash_comment(before: &str, rest: &str) -> bool {
    rest.starts_with('#') && !before.get(..4).is_some_and(|key| key.eq_ignore_ascii_case("load"))
}

/// Enough of the user's text to recognise it in a message.
pub(super) fn excerpt(text: &str) -> String {
    text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

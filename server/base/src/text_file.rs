//! Text as people save it: with a byte-order mark, in UTF-16, with any line ending.

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, ensure};

const MAX_BYTES: u64 = 1 << 20;

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("line {line} is not valid {encoding}; save the file as UTF-8")]
pub struct EncodingError {
    line: usize,
    encoding: &'static str,
}

pub fn read(path: &Path) -> anyhow::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() as u64 <= MAX_BYTES,
        "{} is larger than the limit of 1 MiB",
        path.display()
    );
    decode(&bytes).with_context(|| path.display().to_string())
}

/// Gives text with `\n` line endings. A legacy code page is refused, since it cannot be
/// told from the others.
pub fn decode(bytes: &[u8]) -> Result<String, EncodingError> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] => decode_utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] => decode_utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => collect(
            "UTF-8",
            bytes.utf8_chunks().flat_map(|chunk| {
                let fault = (!chunk.invalid().is_empty()).then_some(None);
                chunk.valid().chars().map(Some).chain(fault)
            }),
        ),
    }?;
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, EncodingError> {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().map(|&pair| unit(pair))).map(Result::ok);
    collect("UTF-16", characters.chain(rest.iter().map(|_| None)))
}

fn decode_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, EncodingError> {
    let (units, rest) = bytes.as_chunks();
    let characters = units.iter().map(|&word| char::from_u32(unit(word)));
    collect("UTF-32", characters.chain(rest.iter().map(|_| None)))
}

fn collect(
    encoding: &'static str,
    characters: impl Iterator<Item = Option<char>>,
) -> Result<String, EncodingError> {
    let mut text = String::new();
    for character in characters {
        match character {
            Some(character) => text.push(character),
            None => return Err(EncodingError { line: text.matches('\n').count() + 1, encoding }),
        }
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_marked_form_gives_the_same_text() {
        let clean = "a = \"é\"\nb = 2\n";
        for saved in [clean.to_owned(), clean.replace('\n', "\r\n"), clean.replace('\n', "\r")] {
            for text in [saved.clone(), format!("\u{feff}{saved}")] {
                let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [text.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes).unwrap(), clean);
                }
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        assert_eq!(
            decode(b"a = 1\nb = \"\xE9\"\n"),
            Err(EncodingError { line: 2, encoding: "UTF-8" })
        );
    }
}

//! One line of a preset.

use std::{
    cmp::Ordering::{self, Equal, Greater, Less},
    time::Duration,
};

use super::{Poll, Step, text::excerpt};
use crate::registers::{Register, SEQ_DATA_PORT, Write};

/// Commands for DevWare's own windows. XMCLK is among them because we solve the PLL ourselves.
const HOST_COMMANDS: [&str; 12] = [
    "STATE",
    "IMAGE",
    "OPTION",
    "LOG",
    "PROMPT",
    "ICON",
    "TOOLTIP",
    "MENUITEM",
    "SAVE_REGS",
    "SENSOR_BASE",
    "XMCLK",
    "MEMO",
];
const COMPARISONS: [(&str, &[Ordering]); 6] = [
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("==", &[Equal]),
    ("!=", &[Less, Greater]),
    ("<", &[Less]),
    (">", &[Greater]),
];
/// These sensors have no register below this, so a lower decimal address has lost its 0x.
const LOWEST_ADDRESS: u16 = 0x2000;

#[derive(Debug)]
pub(super) enum Command<'a> {
    Steps(Vec<Step>),
    Load(&'a str),
    Skipped(&'static str),
}

pub(super) fn parse(line: &str) -> Result<Command<'_>, String> {
    let (key, rest) = key_and_rest(line);
    let arguments: Vec<_> = rest.split_terminator(',').map(unquoted).collect();
    let step = match (key.as_str(), &arguments[..]) {
        _ if is_for_the_host(line) => return Ok(Command::Steps(Vec::new())),
        ("LOAD", _) => return Ok(Command::Load(rest)),
        ("SERIAL_REG" | "IF_SERIAL", _) => {
            return Ok(Command::Skipped("skipped a command for another chip on the demo board"));
        }
        ("PYTHON" | "ERROR_IF", _) => {
            return Ok(Command::Skipped("skipped a command that only DevWare can run"));
        }
        ("IF_FIELD" | "IF_REG", _) => {
            return Err(format!("{key} is not supported; replace it with the LOAD that you want"));
        }
        ("REG", &[register, value] | &["0", register, value]) => write(address(register)?, value)?,
        ("REG_BURST", ["0", first, values @ ..] | [first, values @ ..]) if !values.is_empty() => {
            return burst(address(first)?, values).map(Command::Steps);
        }
        ("BITFIELD", &[register, mask, value] | &["0", register, mask, value]) => {
            field((address(register)?, number(mask)?), value)?
        }
        ("FIELD_WR", [names @ .., value]) if !names.is_empty() => field(named(names)?, value)?,
        ("DELAY", &[time]) => Step::Delay(milliseconds(time)?),
        ("POLL_REG", &[register, mask, test, a, b] | &["0", register, mask, test, a, b]) => {
            poll((address(register)?, number(mask)?), test, [a, b])?
        }
        ("POLL_FIELD", [names @ .., test, a, b]) if !names.is_empty() => {
            poll(named(names)?, test, [a, b])?
        }
        _ => {
            return usage(&key)
                .map_or_else(|| pairs(line), |form| Err(format!("expected {key} = {form}")));
        }
    };
    Ok(Command::Steps(vec![step]))
}

pub(super) fn is_for_the_host(line: &str) -> bool {
    HOST_COMMANDS.contains(&key_and_rest(line).0.as_str())
}

/// The section that a line loads.
pub(super) fn loads(line: &str) -> Option<&str> {
    let (key, rest) = key_and_rest(line);
    (key == "LOAD").then_some(rest)
}

pub(super) fn unquoted(text: &str) -> &str {
    text.trim().trim_matches('"')
}

fn key_and_rest(line: &str) -> (String, &str) {
    let (key, rest) = line.split_once('=').unwrap_or((line, ""));
    (key.trim().to_ascii_uppercase(), rest.trim())
}

fn usage(key: &str) -> Option<&'static str> {
    Some(match key {
        "REG" => "address, value",
        "REG_BURST" => "address, value, value, ...",
        "BITFIELD" => "address, mask, value",
        "FIELD_WR" => "register name, field name, value",
        "DELAY" => "milliseconds",
        "POLL_REG" => "address, mask, condition, DELAY=milliseconds, TIMEOUT=tries",
        "POLL_FIELD" => "register name, field name, condition, DELAY=milliseconds, TIMEOUT=tries",
        _ => return None,
    })
}

/// A line of a plain list, as typed, saved by a spreadsheet or cut from a C table.
fn pairs(line: &str) -> Result<Command<'static>, String> {
    let is_separator = |c: char| c.is_whitespace() || ",;=:\"{}()".contains(c);
    let cells: Vec<_> = line.split(is_separator).filter(|cell| !cell.is_empty()).collect();
    let is = |cell: &str, titles: &[&str]| titles.contains(&cell.to_ascii_lowercase().as_str());
    let step = match cells[..] {
        [] => None,
        // Excel may put its separator on a line of its own.
        [title, ..]
            if is(title, &["address", "addr", "register", "sep"]) && !line.contains("0x") =>
        {
            None
        }
        [key, time] if is(key, &["delay"]) => Some(Step::Delay(milliseconds(time)?)),
        [first, ..] if !first.starts_with(|c: char| c.is_ascii_digit()) => {
            return Err(format!(
                "{:?} is not a command; expected REG, REG_BURST, BITFIELD, DELAY, LOAD, POLL_REG \
                 or an address and a value",
                excerpt(first)
            ));
        }
        [register, value] => Some(write(address(register)?, value)?),
        _ => {
            return Err(
                "expected one address and one value, as in 0x301A 0x10D8 # remark".to_owned()
            );
        }
    };
    Ok(Command::Steps(step.into_iter().collect()))
}

fn write(address: u16, value: &str) -> Result<Step, String> {
    match address % 2 {
        0 => Ok(Step::Write(Write::word(address, number(value)?))),
        // An 8-bit register at an odd address is the low half of a word.
        _ => field((address - 1, 0x00FF), value),
    }
}

fn burst(first: u16, values: &[&str]) -> Result<Vec<Step>, String> {
    let stride = if first == SEQ_DATA_PORT { 0 } else { 2 };
    let nth = |(index, value): (usize, &&str)| {
        let address = u16::try_from(usize::from(first) + stride * index);
        write(address.map_err(|_| "the burst runs past address 0xFFFF")?, value)
    };
    values.iter().enumerate().map(nth).collect()
}

fn field((address, mask): (u16, u16), value: &str) -> Result<Step, String> {
    let value = number(value)?;
    let write = (mask != 0).then(|| Write::field(address, mask, value));
    // Some presets set a whole mask by giving the mask as the value.
    let write = if value == mask {
        write.map(|_| Write::flag(address, mask, true))
    } else {
        write.filter(|write| write.bits >> mask.trailing_zeros() == value)
    };
    write.map(Step::Write).ok_or_else(|| {
        format!("{value:#x} does not fit the mask {mask:#06x}; the value is shifted up to the mask")
    })
}

fn poll((address, mask): (u16, u16), test: &str, options: [&str; 2]) -> Result<Step, String> {
    let (value, while_it_is) = COMPARISONS
        .into_iter()
        .find_map(|(sign, orderings)| Some((test.strip_prefix(sign)?.trim(), orderings)))
        .filter(|_| mask != 0)
        .ok_or("expected a mask other than 0 and a condition such as ==1 or !=0")?;
    let option = |name: &str| {
        let found = options.into_iter().map(key_and_rest).find(|(key, _)| key == name);
        found.map(|(_, value)| value).ok_or_else(|| format!("{name}= is missing"))
    };
    let (interval, tries) = (milliseconds(option("DELAY")?)?, number(option("TIMEOUT")?)?);
    Ok(Step::Poll(Poll { address, mask, while_it_is, value: number(value)?, interval, tries }))
}

/// The address and mask of a register, or of one of its fields.
fn named(names: &[&str]) -> Result<(u16, u16), String> {
    Register::find(names).ok_or_else(|| {
        format!(
            "the address of {} is not known; write this line with numbers, as REG, BITFIELD or POLL_REG",
            excerpt(&names.join(", "))
        )
    })
}

fn address(text: &str) -> Result<u16, String> {
    match number(text)? {
        address if address < LOWEST_ADDRESS && !text.contains(['x', 'X']) => Err(format!(
            "{address} is no register in decimal; if it is hexadecimal, write 0x{address}"
        )),
        address => Ok(address),
    }
}

fn milliseconds(text: &str) -> Result<Duration, String> {
    number(text).map(|count| Duration::from_millis(count.into()))
}

pub(super) fn number(text: &str) -> Result<u16, String> {
    let parsed = match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u16::from_str_radix(digits, 16),
        None => text.parse(),
    };
    parsed.map_err(|_| {
        format!("{:?} is not a number from 0 to 65535, or 0x0000 to 0xFFFF", excerpt(text))
    })
}

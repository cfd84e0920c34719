//! `source.usb_bridge`: how a USB module's bridge passes register accesses on to its sensor.

use std::{fmt, str::FromStr};

use anyhow::ensure;
use serde::{Deserialize, Serialize};

use super::Text;

/// A write is one message to a control. A read is a message, and then the control's value.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct UsbBridgeConfig {
    /// The extension unit's GUID.
    pub unit: String,
    pub(crate) selector: u8,
    pub write: Text<Layout>,
    pub read: Text<Layout>,
    pub reply: Text<Layout>,
    /// The first and last address that the bridge takes for commands of its own.
    #[serde(default = "first_page")]
    pub(crate) reserved_registers: [u16; 2],
}

/// The sensors have nothing here, and one known bridge erases its flash.
fn first_page() -> [u16; 2] {
    [0x0000, 0x00FF]
}

/// What each byte of a message is.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout(pub(crate) Vec<Byte>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Byte {
    Fixed(u8),
    /// Zero in a message, and ignored in a reply.
    Any,
    RegisterHigh,
    RegisterLow,
    ValueHigh,
    ValueLow,
    /// The sensor's I2C address.
    Address7,
    /// The same, shifted up by a bit.
    Address8,
}

const NAMES: [(&str, Byte); 7] = [
    ("_", Byte::Any),
    ("reg_hi", Byte::RegisterHigh),
    ("reg_lo", Byte::RegisterLow),
    ("val_hi", Byte::ValueHigh),
    ("val_lo", Byte::ValueLow),
    ("addr7", Byte::Address7),
    ("addr8", Byte::Address8),
];
const MAX_BYTES: usize = 64;

impl UsbBridgeConfig {
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        let is_hex = self.unit.chars().all(|digit| digit == '-' || digit.is_ascii_hexdigit());
        ensure!(
            is_hex && self.unit.split('-').map(str::len).eq([8, 4, 4, 4, 12]),
            "source.usb_bridge.unit must be a GUID without braces, as in \
             78e321e1-c8ac-40a5-8ac9-75a2a02c74fb; `lsusb -v` shows it as guidExtensionCode"
        );
        ensure!(self.selector > 0, "source.usb_bridge.selector must be from 1 to 255");
        ensure!(
            self.reserved_registers.is_sorted(),
            "source.usb_bridge.reserved_registers must be [first, last]"
        );
        let (register, value) =
            ([Byte::RegisterHigh, Byte::RegisterLow], [Byte::ValueHigh, Byte::ValueLow]);
        for (key, Text(layout), needed) in [
            ("write", &self.write, &[register, value].concat()[..]),
            ("read", &self.read, &register),
            ("reply", &self.reply, &value),
        ] {
            for byte in needed {
                ensure!(layout.0.contains(byte), "source.usb_bridge.{key} has no {byte}");
            }
        }
        Ok(())
    }
}

impl FromStr for Layout {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.split_whitespace().nth(MAX_BYTES).is_some() {
            return Err(format!("write at most {MAX_BYTES} bytes; zeros are added at the end"));
        }
        text.split_whitespace().map(str::parse).collect::<Result<_, _>>().map(Self)
    }
}

impl FromStr for Byte {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let word = word.to_ascii_lowercase();
        let named = NAMES.iter().find(|(name, _)| *name == word).map(|&(_, byte)| byte);
        let digits = word.strip_prefix("0x").unwrap_or(&word);
        let fixed =
            <[u8; 1] as hex::FromHex>::from_hex(digits).ok().map(|[byte]| Self::Fixed(byte));
        named.or(fixed).ok_or_else(|| {
            let names = NAMES.map(|(name, _)| name).join(", ");
            format!("{word:?} is no byte; write two hexadecimal digits, or one of {names}")
        })
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Byte::to_string).collect::<Vec<_>>().join(" "))
    }
}

impl fmt::Display for Byte {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(byte) => write!(f, "{byte:02x}"),
            _ => f.write_str(NAMES.iter().find(|(_, byte)| byte == self).map_or("", |name| name.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOUND: &str = r#"unit = "78E321E1-c8ac-40a5-8ac9-75a2a02c74fb"
selector = 0x10
write = "0x82 01 _ addr8 reg_hi reg_lo val_hi val_lo"
read = "02 ADDR7 reg_hi reg_lo"
reply = "FF val_lo val_hi""#;

    fn read(text: &str) -> anyhow::Result<UsbBridgeConfig> {
        let config: UsbBridgeConfig = toml::from_str(text)?;
        config.check().map(|()| config)
    }

    #[test]
    fn what_is_printed_reads_back_the_same() {
        let config = read(SOUND).unwrap();
        assert_eq!(config.reply.0.0, [Byte::Fixed(255), Byte::ValueLow, Byte::ValueHigh]);
        assert_eq!(read(&toml::to_string(&config).unwrap()).unwrap(), config);
    }

    #[test]
    fn each_mistake_is_named() {
        for (sound, mistaken, complaint) in [
            ("\"78E", "\"{78E", "without braces"),
            ("0x10", "0", "selector must be from 1"),
            ("0x82 01", "0x82 1", "\"1\" is no byte"),
            ("0x82 01", "0x82 +1", "\"+1\" is no byte"),
            ("0x82 01", &"00 ".repeat(64), "at most 64 bytes"),
            ("reg_lo val_hi val_lo", "reg_lo val_hi", "write has no val_lo"),
            ("ADDR7 reg_hi", "ADDR7", "read has no reg_hi"),
            ("FF val_lo val_hi", "", "reply has no val_hi"),
            ("selector", "reserved_registers = [2, 1]\nselector", "[first, last]"),
        ] {
            let error = read(&SOUND.replace(sound, mistaken)).unwrap_err().to_string();
            assert!(error.contains(complaint), "{error}");
        }
    }
}

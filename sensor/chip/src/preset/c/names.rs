//! What a driver means by its names. The bus and the clock lie outside the source, so this is all
//! there is to go by.

use std::time::Duration;

const WRITES: [&str; 10] =
    ["write", "wr", "wreg", "wrreg", "put", "send", "setreg", "prog", "transmit", "poke"];
/// Words in the names of functions that do nothing to a sensor's registers.
const HARMLESS: [&str; 39] = [
    "print",
    "printf",
    "printk",
    "println",
    "puts",
    "perror",
    "log",
    "dbg",
    "debug",
    "trace",
    "err",
    "error",
    "warn",
    "info",
    "assert",
    "bug",
    "lock",
    "unlock",
    "clk",
    "regulator",
    "pm",
    "open",
    "close",
    "kfree",
    "free",
    "memset",
    "memcpy",
    "get",
    "to",
    "container",
    "is",
    "priv",
    "min",
    "max",
    "clamp",
    "abs",
    "round",
    "div",
    "unused",
];
const PINS: [&str; 5] = ["gpio", "gpiod", "pin", "digital", "led"];

/// A name's words in lower case: `AR0141_SensorWrite2B` gives ar, 0141, sensor, write, 2, b.
pub(super) struct Words(Vec<String>);

impl Words {
    pub(super) fn of(name: &str) -> Self {
        let (mut spaced, mut previous) = (String::new(), ' ');
        for next in name.chars().take(100) {
            if previous.is_ascii_digit() != next.is_ascii_digit()
                || previous.is_ascii_lowercase() && next.is_ascii_uppercase()
            {
                spaced.push('_');
            }
            spaced.push(next.to_ascii_lowercase());
            previous = next;
        }
        let spaced = spaced.replace("i_2_c", "i2c_");
        Self(spaced.split('_').filter(|word| !word.is_empty()).map(str::to_owned).collect())
    }

    fn has(&self, any_of: &[&str]) -> bool {
        self.0.iter().any(|word| any_of.contains(&word.as_str()))
    }

    fn contains(&self, any_of: &[&str]) -> bool {
        self.0.iter().any(|word| any_of.iter().any(|part| word.contains(part)))
    }

    pub(super) fn writes(&self) -> bool {
        let sets_register = self.has(&["set", "load"]) && self.has(&["reg", "regs", "register"]);
        (self.has(&WRITES) || self.contains(&["write"]) || sets_register || self.changes_bits())
            && !self.has(&PINS)
            && !self.has(&["pm", "clk"])
    }

    pub(super) fn changes_bits(&self) -> bool {
        self.has(&["bits", "bit", "mask", "masked", "field", "rmw", "modify"])
            && self.has(&["update", "set", "clear", "write", "modify", "rmw", "reg"])
            && !self.has(&["8", "16"])
    }

    pub(super) fn sets(&self) -> bool {
        self.has(&["set"])
    }

    pub(super) fn clears(&self) -> bool {
        self.has(&["clear"])
    }

    pub(super) fn reads(&self) -> bool {
        (self.has(&["rd", "recv", "receive"])
            || self.0.iter().any(|w| w.starts_with("read"))
            || self.has(&["get"]) && self.has(&["reg", "register"]))
            && !self.writes()
    }

    pub(super) fn is_harmless(&self) -> bool {
        self.opens_the_bus()
            || self.has(&PINS)
            || (self.has(&HARMLESS) || self.contains(&["print", "alloc"])) && !self.writes()
    }

    pub(super) fn opens_the_bus(&self) -> bool {
        self.has(&["i2c"])
            && self.has(&["init", "exit", "open", "close"])
            && self.0.len() <= 4
            && !self.has(&["reg", "regs"])
            && !self.writes()
    }

    pub(super) fn waits(&self) -> bool {
        self.contains(&["delay", "sleep", "wait"]) || self.has(&["dly", "pause"])
    }

    pub(super) fn time_unit(&self) -> Option<Duration> {
        if self.has(&["us", "usec", "usleep", "udelay", "fsleep", "microseconds"]) {
            Some(Duration::from_micros(1))
        } else if self.has(&["ms", "msec", "msleep", "mdelay", "milliseconds", "hal"]) {
            Some(Duration::from_millis(1))
        } else if self.has(&["ssleep"]) || self.0 == ["sleep"] {
            Some(Duration::from_secs(1))
        } else {
            self.has(&["ndelay"]).then_some(Duration::from_nanos(1))
        }
    }

    pub(super) fn ends(&self) -> bool {
        self.has(&["end", "null", "eof", "eot", "term", "terminator", "last", "stop"])
    }

    /// The size of value that a write function is named for: `write8`, `write_a16_d8`, `write_byte`.
    pub(super) fn value_bytes(&self) -> Option<i64> {
        self.0.iter().rev().find_map(|word| match word.as_str() {
            "8" | "08" | "byte" => Some(1),
            "16" | "word" => Some(2),
            _ => None,
        })
    }

    /// What a parameter or a table's column holds.
    pub(super) fn role(&self) -> Role {
        if self.has(&["len", "length", "size", "width", "bytes", "count", "cnt", "num", "n"])
            && !self.has(&["reg"])
            || self.has(&["len", "size", "width"])
        {
            Role::Length
        } else if self.has(&["mask"]) {
            Role::Mask
        } else if self.waits() || self.time_unit().is_some() {
            Role::Delay
        } else if self.contains(&["val", "dat"]) || self.has(&["para"]) {
            Role::Value
        } else if self.has(&["slave", "dev", "device", "chip", "i2c"]) && !self.has(&["reg"]) {
            Role::Other
        } else if self.contains(&["reg", "addr"]) || self.has(&["command", "cmd", "offset"]) {
            Role::Address
        } else {
            Role::Other
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Address,
    Value,
    Length,
    Mask,
    Delay,
    Other,
}

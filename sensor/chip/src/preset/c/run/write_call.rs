//! Finds the address and the value among a write's arguments, or a table row's columns.

use super::{Machine, Outcome, call::Argument, value::Value};
use crate::{
    preset::{
        c::names::{Role, Words},
        text::excerpt,
    },
    registers::SEQ_DATA_PORT,
};

impl Machine<'_> {
    pub(super) fn write_call(
        &mut self,
        at: usize,
        name: &str,
        arguments: &[Argument],
    ) -> Outcome<()> {
        let words = Words::of(name);
        if let Some((address, value)) = in_bytes(arguments) {
            return self.write(at, Value::Number(address), Value::Number(value), Some(2));
        }
        let by_role = arguments.iter().rposition(|one| one.role == Role::Address);
        let by_value = arguments.iter().position(Argument::is_address).filter(|&index| {
            // After a constant that is not defined, this may be the value.
            let is_constant = |one: &Argument| !self.spelling(one.at).contains(char::is_lowercase);
            let undefined =
                |one: &Argument| matches!(one.value, Value::Unknown(_)) && is_constant(one);
            arguments[index].is_surely_address() || !arguments[..index].iter().any(undefined)
        });
        let array = arguments.iter().enumerate().find_map(|(index, one)| match one.value {
            Value::Pointer(object, start) if !self.objects[object].origins.is_empty() => {
                Some((object, start, arguments.get(index + 1).map(|count| count.value), index))
            }
            _ => None,
        });
        match (by_role.or(by_value), array) {
            (Some(address), Some((object, 0, count, index))) if address < index => {
                self.burst(arguments[address], object, count)
            }
            (_, Some((object, 0, count, _))) => self.write_table(object, count),
            (Some(address), None) if address + 1 < arguments.len() => {
                self.write_columns(at, &words, arguments, address)
            }
            _ => {
                let unknown =
                    arguments.iter().rev().find(|one| matches!(one.value, Value::Unknown(_)));
                let why = unknown.map_or("is not clear".into(), |one| self.why_unknown(one.value));
                Err(self.error(at, format!("what `{}` writes {why}", excerpt(name))))
            }
        }
    }

    /// `name` is that of the function, if there is one.
    pub(super) fn write_columns(
        &mut self,
        at: usize,
        name: &Words,
        all: &[Argument],
        address_index: usize,
    ) -> Outcome<()> {
        let address = all[address_index].value;
        let role = |role| all.iter().rfind(|one| one.role == role).copied();
        // Linux's CCI functions end with a place for the error.
        let rest: Vec<_> = (all[address_index + 1..].iter().copied())
            .filter(|one| {
                !matches!(one.value, Value::Pointer(..)) && self.spelling(one.at) != "NULL"
            })
            .collect();
        let (value, length) = match (role(Role::Value), &rest[..]) {
            (Some(value), _) => (value, role(Role::Length)),
            (None, &[bits]) if name.changes_bits() && (name.sets() || name.clears()) => {
                let value = if name.sets() { bits.value } else { Value::Number(0) };
                return self.write_bits(at, address, bits.value, value);
            }
            (None, &[mask, value]) if name.changes_bits() => {
                return self.write_bits(at, address, mask.value, value.value);
            }
            (None, &[value]) => (value, None),
            (None, &[first, second])
                if self.likeness_to_length(first) > self.likeness_to_length(second) =>
            {
                (second, Some(first))
            }
            (None, &[first, second])
                if self.likeness_to_length(first) < self.likeness_to_length(second) =>
            {
                (first, Some(second))
            }
            (None, &[first, second]) if first.value == second.value => (first, None),
            (None, &[size, value, length]) if size.value == Value::Number(2) => {
                (value, Some(length))
            }
            _ => return Err(self.error(at, "it is not clear which of these is the value")),
        };
        // A 16 in the name may be the size of the address.
        let named_bytes = name.value_bytes().filter(|&bytes| bytes == 1);
        let bytes = length.map(|length| self.length_in_bytes(length)).transpose()?;
        match role(Role::Mask).filter(|mask| mask.value != Value::Number(0)) {
            Some(mask) => self.write_bits(at, address, mask.value, value.value)?,
            None => self.write(at, address, value.value, bytes.flatten().or(named_bytes))?,
        }
        match role(Role::Delay).filter(|delay| delay.value != Value::Number(0)) {
            Some(delay) => self.delay(at, delay.value, None),
            None => Ok(()),
        }
    }

    fn likeness_to_length(&self, argument: Argument) -> u8 {
        let (words, is_name) = (
            Words::of(self.spelling(argument.at)),
            !self.spelling(argument.at).starts_with(char::is_numeric),
        );
        if is_name
            && (words.value_bytes().is_some() || words.role() == Role::Length)
            && !matches!(argument.value, Value::Number(17..))
        {
            2
        } else {
            // A register's value is written in hexadecimal, and a length is not.
            u8::from(["1", "2"].contains(&self.spelling(argument.at)))
        }
    }

    fn length_in_bytes(&self, length: Argument) -> Outcome<Option<i64>> {
        match (Words::of(self.spelling(length.at)).value_bytes(), length.value) {
            (Some(bytes), _) => Ok(Some(bytes)),
            (_, Value::Number(0)) => Ok(None),
            (_, Value::Number(bits @ (8 | 16))) => Ok(Some(bits / 8)),
            (_, bytes) => self.number(length.at, "the length", bytes).map(Some),
        }
    }

    /// A whole array, written from one address on.
    fn burst(&mut self, first: Argument, array: usize, count: Option<Value>) -> Outcome<()> {
        let (at, array) = (first.at, self.objects[array].clone());
        self.spend(array.cells.len())?;
        let (length, bytes) = (array.cells.len() as i64, array.cell_bytes);
        let is_whole = [length, length * bytes].map(|n| Some(Value::Number(n))).contains(&count);
        if !is_whole || bytes > 2 {
            return Err(
                self.error(at, "only a whole array of bytes or words can be written at once")
            );
        }
        let first = self.number(at, "the address", first.value)?;
        for (offset, value) in (0..).step_by(bytes as usize).zip(array.cells) {
            let offset = if first == SEQ_DATA_PORT.into() { offset % 2 } else { offset };
            self.write(at, Value::Number(first.saturating_add(offset)), value, Some(bytes))?;
        }
        Ok(())
    }
}

/// Firmware for USB bridges passes the address and the value as four bytes.
pub(super) fn in_bytes(arguments: &[Argument]) -> Option<(i64, i64)> {
    let byte =
        |one: &Argument| if let Value::Number(n @ 0..=0xFF) = one.value { Some(n) } else { None };
    match arguments.last_chunk::<4>()?.each_ref().map(byte) {
        [Some(a @ 0x20..0x40), Some(b), Some(c), Some(d)]
            if !arguments.iter().any(Argument::is_address) =>
        {
            Some((a << 8 | b, c << 8 | d))
        }
        _ => None,
    }
}

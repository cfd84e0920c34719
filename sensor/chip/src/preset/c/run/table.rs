//! Tables: by the driver's own loop where the source has it, and otherwise by custom.

use std::time::Duration;

use super::{
    Machine, Outcome, call::Argument, recording::OWN_REGISTERS, value::Value, write_call::in_bytes,
};
use crate::preset::c::{
    names::{Role, Words},
    outline::Function,
    syntax::Statement,
};

const MILLISECOND: Duration = Duration::from_millis(1);

impl<'a> Machine<'a> {
    /// Only the loop knows for sure what the marks mean: Rockchip's delays are microseconds.
    pub(super) fn run_table(&mut self, table: usize) -> Outcome<()> {
        let mut functions: Vec<_> = self.program.outline.functions.iter().collect();
        self.spend(functions.len())?;
        functions.sort_by_key(|(_, function)| function.tokens.start);
        for (name, function) in functions {
            if let Some(arguments) = self.arguments_to_write(function, table) {
                self.spend(self.recording.len())?;
                let before = self.recording.clone();
                if self.enter(name, function, &arguments).is_ok()
                    && self.recording.writes() > before.writes()
                {
                    let origins = &self.objects[table].origins;
                    if let Some(&unused) = origins.get(self.recording.len() - before.len() + 1) {
                        self.note(unused, "the driver does not write every row of this table");
                    }
                    return Ok(());
                }
                self.recording = before;
            }
        }
        self.write_table(table, None)
    }

    /// If the function loops over rows of this table's type.
    fn arguments_to_write(&self, function: &Function, table: usize) -> Option<Vec<Value>> {
        let (outline, object) = (self.program.outline, &self.objects[table]);
        let argument = |(name, of): &(_, _)| {
            let (name, of): (&std::rc::Rc<str>, _) = (name, outline.resolve(of));
            if of.pointer && of.name == object.of.name {
                Value::Pointer(table, 0)
            } else if !of.pointer && Words::of(name).role() == Role::Length {
                Value::Number(object.cells.len() as i64)
            } else {
                Value::Unknown(function.tokens.start)
            }
        };
        let arguments: Vec<_> = function.parameters.iter().map(argument).collect();
        let has_rows = matches!(object.cells.first(), Some(Value::Struct(_)));
        if !has_rows || !arguments.contains(&Value::Pointer(table, 0)) {
            return None;
        }
        let mut loops = false;
        self.spend(function.tokens.len()).ok()?;
        function.body.walk(&mut |statement| loops |= matches!(statement, Statement::Loop { .. }));
        loops.then_some(arguments)
    }

    /// `count` is what followed the table in a call.
    pub(super) fn write_table(&mut self, table: usize, count: Option<Value>) -> Outcome<()> {
        let (mut rows, object) = (self.rows(table)?, &self.objects[table]);
        match count {
            Some(Value::Number(count)) if count > 0 && rows.len() == object.origins.len() => {
                rows.truncate(count as usize);
            }
            _ => {}
        }
        for (index, row) in rows.iter().enumerate() {
            let is_last = index + 1 == rows.len();
            if !self.write_row(row, is_last)? && !is_last {
                self.note(row[0].at, "the table ends here, and the rows after it are left out");
                break;
            }
        }
        Ok(())
    }

    fn columns(&self, object: usize) -> Outcome<Vec<Argument>> {
        let object = &self.objects[object];
        self.spend(object.cells.len())?;
        let column = |(index, (&value, &at)): (usize, (&Value, &usize))| {
            let role = object.fields.get(index).map_or(Role::Other, |name| Words::of(name).role());
            Argument { at, value, role }
        };
        Ok(object.cells.iter().zip(&object.origins).enumerate().map(column).collect())
    }

    /// Rows in braces, or numbers that are address and value in one, or in turn.
    fn rows(&self, table: usize) -> Outcome<Vec<Vec<Argument>>> {
        let items = self.columns(table)?;
        let first = |test: fn(&Argument) -> bool| items.iter().find(|&item| test(item));
        if first(|item| matches!(item.value, Value::Struct(_) | Value::Pointer(..))).is_some() {
            let row = |item: &Argument| match item.value {
                Value::Struct(row) | Value::Pointer(row, 0)
                    if !self.objects[row].origins.is_empty() =>
                {
                    self.columns(row)
                }
                Value::Struct(_) | Value::Pointer(_, 0) => {
                    Ok(vec![Argument { value: Value::Number(0), ..*item }])
                }
                _ => Err(self.error(item.at, "expected a row such as {0x301A, 0x10D8}")),
            };
            return items.iter().map(row).collect();
        }
        if first(|item| matches!(item.value, Value::Number(0x100_0000..))).is_some() {
            let halves = |item: &Argument| {
                let both = self.number(item.at, "this entry", item.value)?;
                let half = |half| Argument { value: Value::Number(half), ..*item };
                Ok(vec![half(both >> 16), half(both & 0xFFFF)])
            };
            return items.iter().map(halves).collect();
        }
        let bytes = self.objects[table].cell_bytes == 1;
        let rows: Vec<_> = items.chunks(if bytes { 4 } else { 2 }).map(<[_]>::to_vec).collect();
        // Bare sequencer words would pass for pairs unless addresses were held to the sensors' own.
        let is_stray = |row: &&Vec<Argument>| match row[0].value {
            _ if bytes => in_bytes(row).is_none(),
            Value::Number(address) if row[0].is_address() => !OWN_REGISTERS.contains(&address),
            _ => false,
        };
        match rows.iter().find(is_stray) {
            Some(row) => Err(self.error(
                row[0].at,
                "this array is not of addresses and values; name the function that writes it",
            )),
            None => Ok(rows),
        }
    }

    /// Returns false at the end mark.
    fn write_row(&mut self, row: &[Argument], is_last: bool) -> Outcome<bool> {
        let (at, no_name) = (row[0].at, Words::of(""));
        if let Some((address, value)) = in_bytes(row) {
            return self
                .write(at, Value::Number(address), Value::Number(value), Some(2))
                .map(|()| true);
        }
        let by_role = row.iter().position(|one| one.role == Role::Address);
        let by_value = || row[..row.len() - 1].iter().position(Argument::is_surely_address);
        let (mark, last) = (Words::of(self.spelling(at)), row[row.len() - 1]);
        let is_mark = !row[0].is_address() && (mark.waits() || mark.ends());
        let index = by_role.or_else(by_value).filter(|_| !is_mark).unwrap_or(0);
        if row[index].is_address() {
            if row.len() == 1 {
                return Err(self.error(at, "this address has no value"));
            }
            return self.write_columns(at, &no_name, row, index).map(|()| true);
        }
        let (address, mark) = (
            row[index].value,
            if is_mark { mark } else { Words::of(self.spelling(row[index].at)) },
        );
        let after = row[index + 1..].iter().find(|one| one.value != Value::Number(0));
        let time = row.iter().find(|one| one.role == Role::Value).or(after).unwrap_or(&last).value;
        let is_blank = after.is_none() || time == Value::Number(0xFFFF);
        match address {
            Value::Number(_) | Value::Unknown(_) if mark.waits() => {
                self.delay(at, time, mark.time_unit()).map(|()| true)
            }
            Value::Number(_) if mark.ends() => Ok(false),
            Value::Unknown(_) if mark.ends() && (is_last || is_blank) => Ok(false),
            Value::Number(0xFFFF) if is_blank || is_last => Ok(false),
            Value::Number(0) if is_blank => Ok(false),
            Value::Number(0xFFFE) => self.delay(at, time, Some(MILLISECOND)).map(|()| true),
            Value::Number(0 | 0xFFFF) => self.delay(at, time, None).map(|()| true),
            _ => {
                let address = self.number(at, "the address", address)?;
                Err(self.error(at, format!("{address:#06X} is no register, delay or end mark")))
            }
        }
    }
}

//! Calls: each is a write, a read, a delay, a function to run, harmless, or an error.

use std::time::Duration;

use super::{Machine, Outcome, recording::OWN_REGISTERS, statement::Flow, value::Value};
use crate::preset::{
    c::{
        names::{Role, Words},
        outline::Function,
        syntax::{Expr, Name},
    },
    text::excerpt,
};

/// Each look at a name's words costs about this many steps.
const CALL_WORK: usize = 10;

/// An argument of a call, or a column of a table's row.
#[derive(Clone, Copy)]
pub(super) struct Argument {
    pub at: usize,
    pub value: Value,
    /// By the name of its parameter or field.
    pub role: Role,
}

impl Argument {
    /// Other Aptina parts have registers from 0x0100. Drivers mark delays and ends outside this.
    pub(super) fn is_address(&self) -> bool {
        matches!(
            self.value,
            Value::Number(0x0100..0x8000 | 0x1_0100..0x1_8000 | 0x2_0100..0x2_8000)
        )
    }

    pub(super) fn is_surely_address(&self) -> bool {
        self.is_address()
            && matches!(self.value, Value::Number(n) if OWN_REGISTERS.contains(&(n & 0xFFFF)))
    }
}

impl<'a> Machine<'a> {
    pub(super) fn call(&mut self, at: usize, name: &Name, expressions: &[Expr]) -> Outcome<Value> {
        self.spend(CALL_WORK)?;
        let (words, effects) = (Words::of(name), &self.program.effects);
        let function = self.program.outline.functions.get(name);
        let mut arguments = Vec::new();
        for (index, expression) in expressions.iter().enumerate() {
            let parameter = function.and_then(|function| function.parameters.get(index));
            let role = parameter.map_or(Role::Other, |(name, _)| Words::of(name).role());
            arguments.push(Argument { at: expression.at, value: self.evaluate(expression)?, role });
        }
        let success = Value::Number(function.is_some_and(|one| one.returns_bool).into());
        if words.opens_the_bus() {
            return Ok(success);
        } else if effects.reads_register(name) {
            return self.read_register(at, &arguments, success);
        } else if words.waits()
            && !effects.function_may_write(name)
            && (function.is_none() || words.time_unit().is_some())
        {
            return self.wait(at, words.time_unit(), &arguments).map(|()| success);
        }
        let takes_array = arguments.iter().any(|one| matches!(one.value, Value::Pointer(..)));
        let is_burst = |function| {
            words.writes()
                && takes_array
                && !effects.delegates(function)
                && arguments.iter().any(|one| one.role == Role::Address && one.is_address())
        };
        match function {
            Some(function) if !effects.is_bus_write(name) && !is_burst(function) => {
                let values: Vec<_> = arguments.iter().map(|argument| argument.value).collect();
                self.enter(name, function, &values)
            }
            Some(_) => self.write_call(at, name, &arguments).map(|()| success),
            None if words.writes() => self.write_call(at, name, &arguments).map(|()| success),
            None => self.call_elsewhere(at, name, &arguments),
        }
    }

    pub(super) fn enter(
        &mut self,
        name: &Name,
        function: &'a Function,
        values: &[Value],
    ) -> Outcome<Value> {
        self.used.insert(function.tokens.start, function.tokens.clone());
        let (at, writes) = (self.at, self.program.effects.function_may_write(name));
        let caller =
            (std::mem::take(&mut self.locals), std::mem::replace(&mut self.in_writer, writes));
        let outcome = match self.run_body(function, values) {
            // It writes no register, so all that is lost is what it works out.
            Err(_) if !writes => self.forget_changes(&function.body).map(|()| Value::Unknown(at)),
            outcome => outcome,
        };
        (self.locals, self.in_writer) = caller;
        outcome
    }

    fn run_body(&mut self, function: &'a Function, values: &[Value]) -> Outcome<Value> {
        let tokens = &self.program.source.tokens[function.tokens.clone()];
        for (index, (name, of)) in function.parameters.iter().enumerate() {
            let unknown = || {
                let named_at = tokens.iter().take(200).position(|token| token.is(name));
                Value::Unknown(function.tokens.start + named_at.unwrap_or(0))
            };
            self.declare(name, of, values.get(index).copied().unwrap_or_else(unknown))?;
        }
        match self.execute(&function.body)? {
            Flow::Return(_, value) => Ok(value),
            Flow::Goto(at, _) => Err(self.error(at, "this goto jumps into a block")),
            _ => Ok(Value::Unknown(self.at)),
        }
    }

    /// Gives the register's value, or leaves it where a last pointer says.
    fn read_register(
        &mut self,
        at: usize,
        arguments: &[Argument],
        success: Value,
    ) -> Outcome<Value> {
        let value = match arguments.iter().find(|one| one.is_address()).map(|one| one.value) {
            Some(Value::Number(address)) if address % 2 == 0 && address >> 16 != 1 => {
                Value::Register { address: address as u16, kept: u16::MAX, bits: 0 }
            }
            _ => Value::Unknown(at),
        };
        for argument in arguments.iter().skip(1) {
            if let Value::Pointer(object, index) = argument.value {
                self.forget(argument.value, at)?;
                if self.objects[object].cells.len() == 1 {
                    self.store(object, index, value)?;
                }
                return Ok(success);
            }
        }
        Ok(value)
    }

    fn wait(&mut self, at: usize, unit: Option<Duration>, arguments: &[Argument]) -> Outcome<()> {
        match arguments.iter().find(|one| matches!(one.value, Value::Number(_))) {
            Some(&count) => self.delay(at, count.value, unit),
            None => {
                self.note(at, "skipped a wait whose length is not in the source");
                Ok(())
            }
        }
    }

    /// A function that is not in the source, and whose name does not say that it writes.
    fn call_elsewhere(&mut self, at: usize, name: &Name, arguments: &[Argument]) -> Outcome<Value> {
        let logs = arguments.iter().any(|one| one.value == Value::Text);
        let (quoted, harmless) = (excerpt(name), Words::of(name).is_harmless());
        match arguments {
            [.., address, _] if address.is_surely_address() && !logs && !harmless => {
                self.note(at, format!("`{quoted}` is taken as a register write"));
                self.write_call(at, name, arguments).map(|()| Value::Number(0))
            }
            _ if logs => Ok(Value::Unknown(at)),
            _ if harmless => {
                // As memcpy does, it may fill its first argument.
                arguments.first().map_or(Ok(()), |first| self.forget(first.value, at))?;
                Ok(Value::Unknown(at))
            }
            _ => Err(self.error(
                at,
                format!(
                    "`{quoted}` is not in the source{}, and may write registers; delete the call \
                     if it does not, or name a table",
                    self.missing()
                ),
            )),
        }
    }
}

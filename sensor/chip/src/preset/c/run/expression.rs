//! Evaluates expressions. An unknown part makes the whole unknown, which is not yet an error.

use super::{
    Machine, Outcome,
    value::{Value, size_of},
};
use crate::preset::c::syntax::{self, Expr, Form, Type};

/// An object and an index, or else the unknown value that stands in the way.
type Cell = Result<(usize, i64), Value>;

impl Machine<'_> {
    pub(super) fn evaluate(&mut self, expression: &Expr) -> Outcome<Value> {
        self.at = expression.at;
        self.deeper(|this| this.evaluate_form(expression))
    }

    fn evaluate_form(&mut self, expression: &Expr) -> Outcome<Value> {
        let (at, outline) = (expression.at, self.program.outline);
        Ok(match &expression.form {
            Form::Number(number) => Value::Number(*number),
            Form::Text => Value::Text,
            Form::Opaque => Value::Unknown(at),
            Form::Unary(sign, operand) if &**sign == "&" => match self.cell(operand)? {
                Ok((object, index)) => Value::Pointer(object, index),
                Err(unknown) => unknown,
            },
            Form::Unary(sign, operand) if &**sign != "*" => match self.evaluate(operand)? {
                Value::Number(number) => known(syntax::unary(sign, number), at),
                Value::Pointer(..) if &**sign == "!" => Value::Number(0),
                other => unknown(other, at),
            },
            Form::Name(_) | Form::Index(_) | Form::Member(..) | Form::Unary(..) => {
                let cell = self.cell(expression)?;
                self.read(cell)
            }
            Form::Binary(sign, two) => self.binary(sign, two, at)?,
            Form::Choice(three) => {
                let test = self.evaluate(&three[0])?;
                match test.truth() {
                    Some(holds) => self.evaluate(&three[if holds { 1 } else { 2 }])?,
                    None => self.pass_over(&three[1..], test, at)?,
                }
            }
            Form::Assign(sign, two) => {
                let (right, cell) = (self.evaluate(&two[1])?, self.cell(&two[0])?);
                let value =
                    if sign.is_empty() { right } else { combine(sign, self.read(cell), right, at) };
                cell.map_or(Ok(value), |(object, index)| self.store(object, index, value))?
            }
            Form::Postfix(step, target) => {
                let cell = self.cell(target)?;
                let before = self.read(cell);
                if let Ok((object, index)) = cell {
                    self.store(object, index, combine("+", before, Value::Number(*step), at))?;
                }
                before
            }
            Form::Call(name, arguments) => self.call(at, name, arguments)?,
            Form::Cast(to, operand) => {
                let to = outline.resolve(to);
                match self.initialise(operand, &to, &[])? {
                    // Reading an array as another type would need its bytes.
                    Value::Pointer(object, _)
                        if to
                            .number_bytes()
                            .is_some_and(|b| b != self.objects[object].cell_bytes) =>
                    {
                        Value::Unknown(operand.at)
                    }
                    value => value.stored_as(&to, at),
                }
            }
            Form::SizeOfType(of) => Value::Number(size_of(&outline.resolve(of))),
            Form::SizeOf(operand) => self.size_of(operand)?,
            Form::List(_) => self.initialise(expression, &Type::default(), &[])?,
        })
    }

    fn read(&self, cell: Cell) -> Value {
        cell.map_or_else(|value| value, |(object, index)| self.load(object, index))
    }

    fn cell(&mut self, expression: &Expr) -> Outcome<Cell> {
        let at = expression.at;
        let pointer = match &expression.form {
            Form::Name(name) => {
                let constant = self.program.outline.constants.get(name).copied();
                return Ok(self
                    .variable(name)?
                    .map(|object| (object, 0))
                    .ok_or(known(constant, at)));
            }
            Form::Index(two) => combine("+", self.evaluate(&two[0])?, self.evaluate(&two[1])?, at),
            Form::Unary(sign, operand) if &**sign == "*" => self.evaluate(operand)?,
            Form::Member(owner, name) => {
                let owner = match self.evaluate(owner)? {
                    Value::Pointer(object, index) => self.load(object, index),
                    other => other,
                };
                let Value::Struct(object) = owner else { return Ok(Err(unknown(owner, at))) };
                self.spend(self.objects[object].fields.len() / 8)?;
                let index = self.objects[object].fields.iter().position(|field| field == name);
                return Ok(index.map(|index| (object, index as i64)).ok_or(Value::Unknown(at)));
            }
            _ => return Ok(Err(self.evaluate(expression)?)),
        };
        Ok(match pointer {
            Value::Pointer(object, index) => Ok((object, index)),
            other => Err(unknown(other, at)),
        })
    }

    fn binary(&mut self, sign: &str, two: &[Expr; 2], at: usize) -> Outcome<Value> {
        let left = self.evaluate(&two[0])?;
        if !["&&", "||"].contains(&sign) {
            return Ok(combine(sign, left, self.evaluate(&two[1])?, at));
        }
        let decisive = sign == "||";
        let last = match left.truth() {
            Some(truth) if truth == decisive => left,
            Some(_) => self.evaluate(&two[1])?,
            None => self.pass_over(&two[1..], left, at)?,
        };
        Ok(last.truth().map_or(unknown(last, at), |truth| Value::Number(truth.into())))
    }

    /// For parts that run only if an unknown `test` says so.
    fn pass_over(&mut self, parts: &[Expr], test: Value, at: usize) -> Outcome<Value> {
        let (mut acts, mut work) = (false, 0);
        for part in parts {
            part.walk(&mut |inner| {
                work += 1;
                acts |= match &inner.form {
                    Form::Call(name, _) => self.program.effects.function_may_write(name),
                    form => matches!(form, Form::Assign(..) | Form::Postfix(..)),
                }
            });
        }
        self.spend(work)?;
        if acts { Err(self.undecided(at, test)) } else { Ok(unknown(test, at)) }
    }

    fn size_of(&mut self, operand: &Expr) -> Outcome<Value> {
        let cell = self.cell(operand)?;
        Ok(match (cell, self.read(cell), &operand.form) {
            (Ok((array, _)), _, Form::Index(_) | Form::Unary(..)) => {
                Value::Number(self.objects[array].cell_bytes)
            }
            (_, Value::Pointer(array, 0), _) => {
                let array = &self.objects[array];
                Value::Number(array.cell_bytes.saturating_mul(array.cells.len() as i64))
            }
            (Ok((variable, _)), _, Form::Name(_)) => {
                Value::Number(self.objects[variable].cell_bytes)
            }
            (Err(_), _, Form::Name(name)) if self.program.outline.is_type(name) => {
                let of = Type { name: name.clone(), ..Type::default() };
                Value::Number(size_of(&self.program.outline.resolve(&of)))
            }
            _ => Value::Unknown(operand.at),
        })
    }
}

fn known(number: Option<i64>, at: usize) -> Value {
    number.map_or(Value::Unknown(at), Value::Number)
}

/// Keeps the first cause.
fn unknown(cause: Value, at: usize) -> Value {
    if matches!(cause, Value::Unknown(_) | Value::PastEnd) { cause } else { Value::Unknown(at) }
}

fn combine(sign: &str, left: Value, right: Value, at: usize) -> Value {
    use Value::{Number, Pointer, Register};
    match (sign, left, right) {
        (",", _, _) => right,
        (_, Number(left), Number(right)) => known(syntax::binary(sign, left, right), at),
        ("+" | "-", Pointer(object, index), Number(step)) => {
            syntax::binary(sign, index, step).map_or(Value::Unknown(at), |i| Pointer(object, i))
        }
        (_, Pointer(one, left), Pointer(other, right)) if one == other => {
            known(syntax::binary(sign, left, right), at)
        }
        ("==" | "!=", Pointer(..), Number(0)) | ("==" | "!=", Number(0), Pointer(..)) => {
            Number((sign == "!=").into())
        }
        ("&" | "|", Number(_), Register { .. }) => combine(sign, right, left, at),
        ("&", Register { address, kept, bits }, Number(mask)) => {
            Register { address, kept: kept & mask as u16, bits: bits & mask as u16 }
        }
        ("|", Register { address, kept, bits }, Number(set)) => {
            Register { address, kept: kept & !(set as u16), bits: bits | set as u16 }
        }
        // A read gives a negative number only when it fails.
        ("<" | ">=", Register { .. }, Number(0)) => Number((sign == ">=").into()),
        (_, Value::Unknown(_) | Value::PastEnd, _) => left,
        _ => unknown(right, at),
    }
}

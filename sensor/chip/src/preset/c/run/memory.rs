//! Variables and arrays.

use super::{
    Machine, Outcome,
    value::{Object, Value, size_of},
};
use crate::preset::c::{
    outline::changed_by,
    syntax::{Designator, Expr, Form, Name, Statement, Type, Variable},
};

const OBJECT_WORK: usize = 8;
const MAX_LOCALS: usize = 200;

impl Machine<'_> {
    fn allocate(&mut self, object: Object) -> Outcome<usize> {
        self.spend(OBJECT_WORK + object.cells.len() + object.fields.len())?;
        self.objects.push(object);
        Ok(self.objects.len() - 1)
    }

    pub(super) fn load(&self, object: usize, index: i64) -> Value {
        let cells = &self.objects[object].cells;
        match usize::try_from(index) {
            Ok(index) if index <= cells.len() => {
                cells.get(index).copied().unwrap_or(Value::PastEnd)
            }
            _ => Value::Unknown(self.at),
        }
    }

    pub(super) fn store(&mut self, object: usize, index: i64, value: Value) -> Outcome<Value> {
        let value = match value {
            Value::Struct(original) => {
                Value::Struct(self.allocate(self.objects[original].clone())?)
            }
            _ => value.stored_as(&self.objects[object].of, self.at),
        };
        if let Some(cell) = self.objects[object].cells.get_mut(index as usize) {
            *cell = value;
        }
        Ok(value)
    }

    pub(super) fn variable(&mut self, name: &str) -> Outcome<Option<usize>> {
        match self.locals.iter().rev().find(|(local, _)| &**local == name) {
            Some(&(_, object)) => Ok(Some(object)),
            None => self.global(name),
        }
    }

    pub(super) fn global(&mut self, name: &str) -> Outcome<Option<usize>> {
        let outline = self.program.outline;
        let Some((name, global)) = outline.globals.get_key_value(name) else { return Ok(None) };
        if let Some(&object) = self.globals.get(name) {
            return Ok(Some(object));
        }
        let variable = global.variable.as_ref().map_err(Clone::clone)?;
        self.used.insert(global.tokens.start, global.tokens.clone());
        let object = self.new_variable(&variable.of, Value::Unknown(variable.at))?;
        self.globals.insert(name.clone(), object);
        // The driver may have changed it by the time that this code runs.
        let is_state = variable.dimensions.is_empty() && !variable.of.constant;
        if !(is_state && outline.changed.contains(name)) {
            let locals = std::mem::take(&mut self.locals);
            let value = self.initial_value(variable);
            self.locals = locals;
            self.store(object, 0, value?)?;
        }
        Ok(Some(object))
    }

    pub(super) fn declare(&mut self, name: &Name, of: &Type, value: Value) -> Outcome<()> {
        if self.locals.len() >= MAX_LOCALS {
            return Err(self.error(self.at, format!("a function has over {MAX_LOCALS} variables")));
        }
        let object = self.new_variable(of, value)?;
        self.locals.push((name.clone(), object));
        Ok(())
    }

    fn new_variable(&mut self, of: &Type, value: Value) -> Outcome<usize> {
        let of = self.program.outline.resolve(of);
        let (cells, cell_bytes) = (vec![value], size_of(&of));
        let object = self.allocate(Object { cells, of, cell_bytes, ..Object::default() })?;
        self.store(object, 0, value).map(|_| object)
    }

    pub(super) fn initial_value(&mut self, variable: &Variable) -> Outcome<Value> {
        let of = self.program.outline.resolve(&variable.of);
        let unknown = Value::Unknown(variable.at);
        match &variable.value {
            Some(value) => self.initialise(value, &of, &variable.dimensions),
            None if variable.dimensions.is_empty() => Ok(unknown),
            None => {
                let cells = vec![unknown; self.length(&variable.dimensions)?];
                let array = Object { cells, cell_bytes: size_of(&of), of, ..Object::default() };
                self.allocate(array).map(|array| Value::Pointer(array, 0))
            }
        }
    }

    /// The first dimension, or 0 if it is not given or not known.
    fn length(&mut self, dimensions: &[Option<Expr>]) -> Outcome<usize> {
        let Some(Some(length)) = dimensions.first() else { return Ok(0) };
        let Value::Number(length @ 0..) = self.evaluate(length)? else { return Ok(0) };
        self.spend(length as usize).map(|()| length as usize)
    }

    pub(super) fn initialise(
        &mut self,
        value: &Expr,
        of: &Type,
        dimensions: &[Option<Expr>],
    ) -> Outcome<Value> {
        let Form::List(items) = &value.form else { return self.evaluate(value) };
        let (is_array, inner) = (!dimensions.is_empty(), dimensions.get(1..).unwrap_or_default());
        let fields = if is_array { &[] } else { self.program.outline.fields_of(of) };
        let mut object = Object { fields: fields.to_vec(), ..Object::default() };
        object.of = if is_array { of.clone() } else { Type::default() };
        object.cell_bytes = size_of(of) * self.length(inner)?.max(1) as i64;
        let mut next = 0;
        for (designator, item) in items {
            next = match designator {
                Designator::Next => next,
                Designator::Index(index) => {
                    let index = self.evaluate(index)?;
                    self.number(item.at, "the index", index)? as usize
                }
                Designator::Field(name) => {
                    self.spend(object.fields.len())?;
                    object.fields.iter().position(|field| field == name).unwrap_or_else(|| {
                        object.fields.push(name.clone());
                        object.fields.len() - 1
                    })
                }
            };
            self.spend(next.saturating_sub(object.cells.len()))?;
            object.cells.resize(object.cells.len().max(next + 1), Value::Number(0));
            object.origins.resize(object.cells.len(), item.at);
            let item_type = if is_array { of } else { &object.of };
            let cell = self.deeper(|this| this.initialise(item, item_type, inner))?;
            // A number that is written out is taken as meant, even if the type is too narrow.
            let is_literal = matches!(item.form, Form::Number(_));
            object.cells[next] = if is_literal { cell } else { cell.stored_as(item_type, item.at) };
            object.origins[next] = item.at;
            next += 1;
        }
        let length = self.length(dimensions)?.max(object.fields.len()).max(object.cells.len());
        object.cells.resize(length, Value::Number(0));
        let object = self.allocate(object)?;
        Ok(if is_array { Value::Pointer(object, 0) } else { Value::Struct(object) })
    }

    /// For code that may or may not have run: whatever it assigns to becomes unknown.
    pub(super) fn forget_changes(&mut self, statement: &Statement) -> Outcome<()> {
        let (mut targets, mut work) = (Vec::new(), 0);
        statement.walk_expressions(&mut |expression| {
            targets.extend(changed_by(expression));
            work += 1;
        });
        self.spend(work)?;
        for whole in targets {
            let mut target = whole;
            while let Form::Member(inner, _) | Form::Unary(_, inner) = &target.form {
                target = inner;
            }
            while let Form::Index(two) = &target.form {
                target = &two[0];
            }
            if let Form::Name(name) = &target.form
                && let Some(object) = self.variable(name)?
            {
                let is_part = !std::ptr::eq(whole, target);
                let value = if is_part { self.load(object, 0) } else { Value::Pointer(object, 0) };
                self.forget(value, target.at)?;
            }
        }
        Ok(())
    }

    /// Makes unknown what a value points to.
    pub(super) fn forget(&mut self, value: Value, at: usize) -> Outcome<()> {
        if let Value::Pointer(object, _) | Value::Struct(object) = value {
            self.spend(self.objects[object].cells.len())?;
            self.objects[object].cells.fill(Value::Unknown(at));
        }
        Ok(())
    }
}

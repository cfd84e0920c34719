//! Which functions can write a register, and which stand for the write itself.

use std::collections::{HashMap, HashSet};

use super::{
    names::{Role, Words},
    outline::{Function, Outline},
    syntax::{Form, Name, Statement},
};

pub(super) struct Effects<'a> {
    outline: &'a Outline,
    writers: HashSet<&'a Name>,
    /// Each is taken as one write, and its body, which works the bus, is not run.
    bus_writes: HashSet<&'a Name>,
}

impl<'a> Effects<'a> {
    pub(super) fn of(outline: &'a Outline) -> Self {
        let mut effects = Self { outline, writers: HashSet::new(), bus_writes: HashSet::new() };
        let (mut callers, mut pending) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for (name, function) in &outline.functions {
            if effects.reads_register(name) || Words::of(name).opens_the_bus() {
                continue;
            }
            calls(&function.body)
                .into_iter()
                .for_each(|c| callers.entry(c).or_default().push(name));
            let is_write = Words::of(name).writes() && effects.takes_one_write(name, function);
            if is_write || effects.may_write(&function.body) {
                pending.push(name);
            }
        }
        while let Some(name) = pending.pop() {
            if effects.writers.insert(name) {
                pending.extend(callers.remove(name).unwrap_or_default());
            }
        }
        let takes_one: HashSet<_> = (effects.writers.iter().copied())
            .filter(|&name| effects.takes_one_write(name, &outline.functions[name]))
            .collect();
        let is_wrapper = |name: &Name| {
            let called = calls(&outline.functions[name].body);
            called.iter().any(|&called| called != name && takes_one.contains(called))
        };
        effects.bus_writes = takes_one.iter().copied().filter(|name| !is_wrapper(name)).collect();
        effects
    }

    pub(super) fn function_may_write(&self, name: &Name) -> bool {
        if self.outline.functions.contains_key(name) {
            return self.writers.contains(name);
        }
        let words = Words::of(name);
        words.writes() || !(words.is_harmless() || words.reads() || words.waits())
    }

    pub(super) fn may_write(&self, statement: &Statement) -> bool {
        let mut found = false;
        statement.walk(&mut |part| found |= matches!(part, Statement::Unreadable(_)));
        statement.walk_expressions(&mut |part| {
            if let Form::Call(name, arguments) = &part.form {
                let logs = arguments.iter().any(|argument| matches!(argument.form, Form::Text))
                    && !self.outline.functions.contains_key(name)
                    && !Words::of(name).writes();
                found |= !logs && self.function_may_write(name);
            }
        });
        found
    }

    pub(super) fn is_bus_write(&self, name: &Name) -> bool {
        self.bus_writes.contains(name)
    }

    /// Whether it leaves its work to a write function of this file.
    pub(super) fn delegates(&self, function: &Function) -> bool {
        calls(&function.body).iter().any(|called| self.is_bus_write(called))
    }

    pub(super) fn reads_register(&self, name: &Name) -> bool {
        let function = self.outline.functions.get(name);
        Words::of(name).reads() && function.is_none_or(|one| roles(one).contains(&Role::Address))
    }

    fn takes_one_write(&self, name: &str, function: &Function) -> bool {
        let (words, roles) = (Words::of(name), roles(function));
        let called: Vec<_> = calls(&function.body).iter().map(|name| Words::of(name)).collect();
        let is_plain = !words.changes_bits() && !roles.contains(&Role::Mask);
        if roles.contains(&Role::Address) && roles.contains(&Role::Value) {
            is_plain && (words.writes() || !called.iter().any(|c| c.reads() || c.changes_bits()))
        } else {
            // Parameters with names that say nothing.
            let only_the_bus = calls(&function.body).iter().zip(&called).all(|(name, words)| {
                !self.outline.functions.contains_key(*name)
                    && (!words.writes() || ["write", "i2c_master_send"].contains(&&***name))
            });
            is_plain
                && words.writes()
                && only_the_bus
                && roles.len() >= 2
                && function.parameters.iter().skip(1).all(|(_, of)| !of.pointer)
        }
    }
}

/// Those of the parameters that are not pointers.
fn roles(function: &Function) -> Vec<Role> {
    let numbers = function.parameters.iter().filter(|(_, of)| !of.pointer);
    numbers.map(|(name, _)| Words::of(name).role()).collect()
}

fn calls(body: &Statement) -> Vec<&Name> {
    let mut names = Vec::new();
    body.walk_expressions(&mut |expression| {
        if let Form::Call(name, _) = &expression.form {
            names.push(name);
        }
    });
    names
}

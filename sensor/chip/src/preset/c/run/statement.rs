//! Runs statements, and decides what to do where a condition is not known.

use super::{Machine, Outcome, value::Value};
use crate::preset::{
    PresetError,
    c::syntax::{Expr, Name, Statement},
};

pub(super) enum Flow<'a> {
    Next,
    Break,
    Continue,
    Goto(usize, &'a Name),
    Return(usize, Value),
}

impl<'a> Machine<'a> {
    pub(super) fn execute(&mut self, statement: &'a Statement) -> Outcome<Flow<'a>> {
        self.deeper(|this| match statement {
            Statement::Expr(expression) => this.evaluate(expression).map(|_| Flow::Next),
            Statement::Declare(variables) => {
                for variable in variables {
                    let value = this.initial_value(variable)?;
                    this.declare(&variable.name, &variable.of, value)?;
                }
                Ok(Flow::Next)
            }
            Statement::Block(all) => this.block(all),
            Statement::If(test, branches) => this.branch(statement, test, branches),
            Statement::Loop { test, step, body, tests_first } => {
                this.repeat(statement, test, step.as_ref(), body, *tests_first)
            }
            Statement::Switch(value, body) => this.switch(statement, value, body),
            Statement::Case(_) | Statement::Label(_) => Ok(Flow::Next),
            Statement::Goto(at, label) => Ok(Flow::Goto(*at, label)),
            Statement::Return(at, None) => Ok(Flow::Return(*at, Value::Unknown(*at))),
            Statement::Return(at, Some(value)) => Ok(Flow::Return(*at, this.evaluate(value)?)),
            Statement::Break => Ok(Flow::Break),
            Statement::Continue => Ok(Flow::Continue),
            Statement::Unreadable(error) => Err(error.clone()),
        })
    }

    fn block(&mut self, all: &'a [Statement]) -> Outcome<Flow<'a>> {
        let (outer_locals, mut next, mut flow) = (self.locals.len(), 0, Flow::Next);
        while let (Some(statement), Flow::Next) = (all.get(next), &flow) {
            flow = self.execute(statement)?;
            next += 1;
            if let Flow::Goto(_, wanted) = flow {
                self.spend(all.len())?;
                let is_it =
                    |one: &Statement| matches!(one, Statement::Label(name) if name == wanted);
                if let Some(label) = all.iter().position(is_it) {
                    flow = Flow::Next;
                    next = label;
                }
            } else if let (Flow::Return(at, _), Statement::If(..)) = (&flow, statement) {
                // The driver's write may report success in another way than we suppose.
                let mut rest = all[next..].iter().take_while(|one| !ends_case(one)).take(50);
                if self.in_writer && rest.any(|one| self.program.effects.may_write(one)) {
                    self.note(*at, "the function returns here, before the writes that follow");
                }
            }
        }
        self.locals.truncate(outer_locals);
        Ok(flow)
    }

    fn branch(
        &mut self,
        whole: &'a Statement,
        test: &Expr,
        branches: &'a [Statement; 2],
    ) -> Outcome<Flow<'a>> {
        let value = self.evaluate(test)?;
        if let Some(holds) = value.truth() {
            return self.execute(&branches[usize::from(!holds)]);
        }
        let [then, otherwise] = branches;
        self.spend_on(whole)?;
        let bails_out =
            |branch: &Statement| leaves(branch) && !self.program.effects.may_write(branch);
        if self.in_writer && bails_out(then) && !leaves(otherwise) {
            self.note(test.at, "taken as a check for an error, which does not happen");
            return self.execute(otherwise);
        }
        self.skip(whole, &[then, otherwise], test.at, value)
    }

    fn repeat(
        &mut self,
        whole: &'a Statement,
        test: &Expr,
        step: Option<&Expr>,
        body: &'a Statement,
        mut tests: bool,
    ) -> Outcome<Flow<'a>> {
        loop {
            let value = if tests { self.evaluate(test)? } else { Value::Number(1) };
            match value.truth() {
                Some(true) => tests = true,
                Some(false) => return Ok(Flow::Next),
                None if self.program.effects.may_write(body) => {
                    return Err(self.undecided(test.at, value));
                }
                None => {
                    self.note(
                        test.at,
                        "skipped a loop that waits for something and writes nothing",
                    );
                    return self.skip(whole, &[], test.at, value);
                }
            }
            match self.execute(body)? {
                Flow::Next | Flow::Continue => {
                    step.map(|step| self.evaluate(step)).transpose()?;
                }
                Flow::Break => return Ok(Flow::Next),
                flow => return Ok(flow),
            }
        }
    }

    fn switch(
        &mut self,
        whole: &'a Statement,
        test: &Expr,
        body: &'a [Statement],
    ) -> Outcome<Flow<'a>> {
        let (value, mut start) = (self.evaluate(test)?, body.len());
        self.spend(body.len())?;
        for (index, statement) in body.iter().enumerate() {
            match statement {
                Statement::Unreadable(error) => return Err(error.clone()),
                Statement::Case(None) => start = index,
                Statement::Case(Some(case)) => match (value, self.evaluate(case)?) {
                    (Value::Number(value), Value::Number(case)) if value != case => {}
                    (Value::Number(_), Value::Number(_)) => {
                        start = index;
                        break;
                    }
                    (Value::Number(_), unknown) | (unknown, _) => {
                        if self.program.effects.may_write(whole) {
                            return Err(self.undecided(test.at, unknown));
                        }
                        return self.skip(whole, &[], test.at, unknown);
                    }
                },
                _ => {}
            }
        }
        self.block(&body[start..])
            .map(|flow| if let Flow::Break = flow { Flow::Next } else { flow })
    }

    /// Passes over a statement whose course is unknown, if its `branches` make no difference.
    fn skip(
        &mut self,
        whole: &Statement,
        branches: &[&Statement],
        at: usize,
        test: Value,
    ) -> Outcome<Flow<'a>> {
        self.spend_on(whole)?;
        let matters =
            |branch: &&Statement| self.program.effects.may_write(branch) || leaves(branch);
        let mut returns = false;
        whole.walk(&mut |part| {
            returns |= matches!(part, Statement::Return(..) | Statement::Goto(..))
        });
        if branches.iter().any(matters) || returns && !self.in_writer {
            return Err(self.undecided(at, test));
        } else if returns {
            self.note(at, "taken as a check for an error, which does not happen");
        }
        self.forget_changes(whole).map(|()| Flow::Next)
    }

    fn spend_on(&self, statement: &Statement) -> Outcome<()> {
        let mut parts = 0;
        statement.walk(&mut |_| parts += 1);
        statement.walk_expressions(&mut |_| parts += 1);
        self.spend(parts)
    }

    pub(super) fn undecided(&self, at: usize, test: Value) -> PresetError {
        let why = self.why_unknown(test);
        self.error(at, format!("what is written {why}; name the table or function for one case"))
    }
}

fn ends_case(statement: &Statement) -> bool {
    matches!(statement, Statement::Case(_) | Statement::Break)
}

/// Whether it can jump out of itself.
fn leaves(statement: &Statement) -> bool {
    match statement {
        Statement::Return(..) | Statement::Goto(..) | Statement::Break | Statement::Continue => {
            true
        }
        Statement::Block(all) => all.iter().any(leaves),
        Statement::If(_, branches) => branches.iter().any(leaves),
        _ => false,
    }
}

//! The parts of a C program. A `usize` called `at` is the index of a token.

use std::rc::Rc;

use crate::preset::PresetError;

pub(super) type Name = Rc<str>;

#[derive(Debug)]
pub(super) struct Expr {
    pub at: usize,
    pub form: Form,
}

#[derive(Debug)]
pub(super) enum Form {
    Number(i64),
    Text,
    /// A fraction, or a type given as an argument.
    Opaque,
    Name(Name),
    Unary(Name, Box<Expr>),
    Binary(Name, Box<[Expr; 2]>),
    Choice(Box<[Expr; 3]>),
    /// With the operator of `|=` and its like, or none.
    Assign(Name, Box<[Expr; 2]>),
    /// `x++` or `x--`.
    Postfix(i64, Box<Expr>),
    Index(Box<[Expr; 2]>),
    Member(Box<Expr>, Name),
    /// A call through a pointer goes by the name of the member.
    Call(Name, Vec<Expr>),
    Cast(Type, Box<Expr>),
    SizeOfType(Type),
    SizeOf(Box<Expr>),
    List(Vec<(Designator, Expr)>),
}

#[derive(Debug)]
pub(super) enum Designator {
    Next,
    Field(Name),
    Index(Expr),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Type {
    /// Without `struct` and the like.
    pub name: Name,
    pub pointer: bool,
    pub unsigned: bool,
    pub constant: bool,
}

#[derive(Debug)]
pub(super) struct Variable {
    pub at: usize,
    pub name: Name,
    pub of: Type,
    pub dimensions: Vec<Option<Expr>>,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub(super) enum Statement {
    Expr(Expr),
    Declare(Vec<Variable>),
    Block(Vec<Statement>),
    If(Expr, Box<[Statement; 2]>),
    Loop {
        test: Expr,
        step: Option<Expr>,
        body: Box<Statement>,
        tests_first: bool,
    },
    Switch(Expr, Vec<Statement>),
    /// `None` for `default`.
    Case(Option<Expr>),
    Label(Name),
    Goto(usize, Name),
    Return(usize, Option<Expr>),
    Break,
    Continue,
    /// An error only if it is reached.
    Unreadable(PresetError),
}

impl Expr {
    /// Calls `visit` for this and every expression in it.
    pub(super) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        let parts: &[Expr] = match &self.form {
            Form::Unary(_, one)
            | Form::Postfix(_, one)
            | Form::Member(one, _)
            | Form::Cast(_, one) => std::slice::from_ref(one),
            Form::Binary(_, two) | Form::Assign(_, two) | Form::Index(two) => &two[..],
            Form::Choice(three) => &three[..],
            Form::Call(_, arguments) => arguments,
            Form::List(items) => return items.iter().for_each(|(_, item)| item.walk(visit)),
            _ => &[],
        };
        parts.iter().for_each(|part| part.walk(visit));
    }

    /// The value of arithmetic on plain numbers.
    pub(super) fn constant(&self) -> Option<i64> {
        match &self.form {
            Form::Number(number) => Some(*number),
            Form::Unary(sign, one) => unary(sign, one.constant()?),
            Form::Binary(sign, two) => binary(sign, two[0].constant()?, two[1].constant()?),
            Form::Choice(three) => three[if three[0].constant()? != 0 { 1 } else { 2 }].constant(),
            _ => None,
        }
    }
}

impl Statement {
    /// Calls `visit` for this and every statement in it.
    pub(super) fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Statement)) {
        visit(self);
        let parts: &[Statement] = match self {
            Self::Block(all) | Self::Switch(_, all) => all,
            Self::If(_, branches) => &branches[..],
            Self::Loop { body, .. } => std::slice::from_ref(body),
            _ => &[],
        };
        parts.iter().for_each(|part| part.walk(visit));
    }

    pub(super) fn walk_expressions<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        self.walk(&mut |statement| match statement {
            Self::Expr(one) | Self::If(one, _) | Self::Switch(one, _) => one.walk(visit),
            Self::Return(_, Some(one)) => one.walk(visit),
            Self::Loop { test, step, .. } => step.iter().chain([test]).for_each(|e| e.walk(visit)),
            Self::Declare(all) => all.iter().flat_map(|v| &v.value).for_each(|e| e.walk(visit)),
            _ => {}
        });
    }
}

pub(super) fn unary(sign: &str, number: i64) -> Option<i64> {
    match sign {
        "+" => Some(number),
        "-" => number.checked_neg(),
        "~" => Some(!number),
        "!" => Some((number == 0).into()),
        _ => None,
    }
}

pub(super) fn binary(sign: &str, left: i64, right: i64) -> Option<i64> {
    Some(match sign {
        "+" => left.checked_add(right)?,
        "-" => left.checked_sub(right)?,
        "*" => left.checked_mul(right)?,
        "/" => left.checked_div(right)?,
        "%" => left.checked_rem(right)?,
        "<<" => left.checked_shl(right.try_into().ok()?)?,
        ">>" => left.checked_shr(right.try_into().ok()?)?,
        "&" => left & right,
        "|" => left | right,
        "^" => left ^ right,
        "<" => (left < right).into(),
        ">" => (left > right).into(),
        "<=" => (left <= right).into(),
        ">=" => (left >= right).into(),
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "&&" => (left != 0 && right != 0).into(),
        "||" => (left != 0 || right != 0).into(),
        _ => return None,
    })
}

impl Type {
    /// The size of a whole-number type, going by its name: `short`, `uint16_t`, `HI_U16`, `BYTE`.
    pub(super) fn number_bytes(&self) -> Option<i64> {
        let name = self.name.to_ascii_lowercase();
        let last = name.trim_end_matches("_t").rsplit('_').next()?;
        let stem = last.trim_end_matches(|c: char| c.is_ascii_digit());
        match (stem, &last[stem.len()..]) {
            ("char" | "uchar" | "byte" | "bool", "") => Some(1),
            ("short" | "ushort" | "word", "") => Some(2),
            ("int" | "uint" | "long" | "ulong" | "dword" | "size", "") => Some(4),
            ("u" | "s" | "uint" | "int" | "sint", bits @ ("8" | "16" | "32" | "64")) => {
                Some(bits.parse::<i64>().ok()? / 8)
            }
            _ => None,
        }
    }

    /// What is left of a number that is stored as this type. Signed types are taken to be wide
    /// enough, since overflowing them is a fault.
    pub(super) fn narrow(&self, number: i64) -> i64 {
        let name = self.name.to_ascii_lowercase();
        let last = name.trim_end_matches("_t").rsplit('_').next().unwrap_or_default();
        let unsigned = self.unsigned || last.starts_with('u') || ["byte", "word"].contains(&last);
        match self.number_bytes() {
            Some(bytes @ 1..=4) if unsigned && !self.pointer => number & ((1 << (8 * bytes)) - 1),
            _ => number,
        }
    }
}

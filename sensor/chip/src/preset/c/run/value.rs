//! What a variable holds.

use crate::preset::c::syntax::{Name, Type};

/// Sizes of structs matter only in `sizeof(table) / sizeof(row)`, where any number will do.
const STRUCT_BYTES: i64 = 1009;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Number(i64),
    /// The `kept` bits of what the chip holds at `address`, with `bits` set.
    Register {
        address: u16,
        kept: u16,
        bits: u16,
    },
    /// An object and an index. An array is a pointer to its start.
    Pointer(usize, i64),
    Struct(usize),
    Text,
    /// Known only to the running driver, because of this token.
    Unknown(usize),
    /// Read from just after an array.
    PastEnd,
}

/// A variable, which has one cell, or an array or a struct.
#[derive(Clone, Default)]
pub(super) struct Object {
    pub cells: Vec<Value>,
    /// The first token of each cell that the initialiser gives.
    pub origins: Vec<usize>,
    pub fields: Vec<Name>,
    pub of: Type,
    pub cell_bytes: i64,
}

pub(super) fn size_of(of: &Type) -> i64 {
    of.number_bytes().filter(|_| !of.pointer).unwrap_or(STRUCT_BYTES)
}

impl Value {
    pub(super) fn stored_as(self, of: &Type, at: usize) -> Self {
        match self {
            Self::Number(number) => Self::Number(of.narrow(number)),
            Self::Register { .. } if of.narrow(0xFFFF) != 0xFFFF => Self::Unknown(at),
            other => other,
        }
    }

    /// Whether it counts as true, if that is known.
    pub(super) fn truth(self) -> Option<bool> {
        match self {
            Self::Number(number) => Some(number != 0),
            Self::Pointer(..) | Self::Text => Some(true),
            _ => None,
        }
    }
}

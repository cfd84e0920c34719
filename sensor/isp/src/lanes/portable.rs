//! Lanes in an array, for other processors. It also states what each operation means.

use std::{array::from_fn, ops};

use super::operations::{Block, FLOAT_LOG_BIAS, LANES, Lanes};

#[derive(Clone, Copy)]
pub(super) struct Portable(Block);

macro_rules! binary {
    ($($method:ident |$a:ident, $b:ident: $lane:ty| $result:expr;)+) => {$(
        #[inline]
        fn $method(self, other: Self) -> Self {
            Self(from_fn(|lane| {
                let ($a, $b) = (self.0[lane] as $lane, other.0[lane] as $lane);
                $result as u16
            }))
        }
    )+};
}

macro_rules! operators {
    ($($operator:ident $method:ident |$a:ident, $b:ident| $result:expr;)+) => {$(
        impl ops::$operator for Portable {
            type Output = Self;
            binary!($method |$a, $b: u16| $result;);
        }
    )+};
}

operators! {
    Add add |a, b| a.wrapping_add(b);
    Sub sub |a, b| a.wrapping_sub(b);
    Mul mul |a, b| a.wrapping_mul(b);
    BitAnd bitand |a, b| a & b;
    BitOr bitor |a, b| a | b;
}

impl ops::Shl<i32> for Portable {
    type Output = Self;

    #[inline]
    fn shl(self, bits: i32) -> Self {
        Self(self.0.map(|lane| lane << bits))
    }
}

impl ops::Shr<i32> for Portable {
    type Output = Self;

    #[inline]
    fn shr(self, bits: i32) -> Self {
        Self(self.0.map(|lane| lane >> bits))
    }
}

impl Lanes for Portable {
    binary! {
        min |a, b: i16| a.min(b);
        max |a, b: i16| a.max(b);
        saturating_add |a, b: i16| a.saturating_add(b);
        mul_q15 |a, b: i16| (i32::from(a) * i32::from(b) + 0x4000) >> 15;
        min_unsigned |a, b: u16| a.min(b);
        excess_over |a, b: u16| a.saturating_sub(b);
        mean |a, b: u32| (a + b + 1) >> 1;
        mul_high |a, b: u32| (a * b) >> 16;
    }

    fn splat(value: u16) -> Self {
        Self([value; LANES])
    }

    fn load(block: &Block) -> Self {
        Self(*block)
    }

    fn block(self) -> Block {
        self.0
    }

    fn load_bytes(bytes: &[u8; 32]) -> Self {
        Self(from_fn(|lane| u16::from_le_bytes([bytes[2 * lane], bytes[2 * lane + 1]])))
    }

    fn load_halves(low: &[u8; 16], high: &[u8; 16]) -> Self {
        Self::load_bytes(&from_fn(|at| [low, high][at / 16][at % 16]))
    }

    fn bytes(self) -> [u8; 32] {
        from_fn(|at| self.0[at / 2].to_le_bytes()[at % 2])
    }

    fn load_twice(values: &[u16; 8]) -> Self {
        Self(from_fn(|lane| values[lane % 8]))
    }

    fn abs(self) -> Self {
        Self(self.0.map(|lane| (lane as i16).unsigned_abs()))
    }

    fn shr_signed(self, bits: i32) -> Self {
        Self(self.0.map(|lane| (lane as i16 >> bits) as u16))
    }

    fn if_greater(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|lane| {
            let greater = self.0[lane] as i16 > other.0[lane] as i16;
            if greater { then.0[lane] } else { otherwise.0[lane] }
        }))
    }

    fn root(self, scale: f32) -> Self {
        Self(self.0.map(|lane| (f32::from(lane) * scale).sqrt() as u16))
    }

    fn rough_log2(self) -> Self {
        Self(
            self.0
                .map(|lane| (f32::from(lane).to_bits() >> 12).wrapping_sub(FLOAT_LOG_BIAS) as u16),
        )
    }

    fn shuffle(self, indices: Self) -> Self {
        let (table, indices) = (self.bytes(), indices.bytes());
        Self::load_bytes(&from_fn(|at| match indices[at] {
            128.. => 0,
            index => table[at / 16 * 16 + usize::from(index % 16)],
        }))
    }

    fn unzip(self, next: Self) -> [Self; 2] {
        let both = [self.0, next.0];
        [0, 1].map(|odd| Self(from_fn(|lane| both.as_flattened()[2 * lane + odd])))
    }

    fn zip_bytes(self, other: Self) -> [Self; 2] {
        let both = [self.bytes(), other.bytes()];
        [0, 8].map(|start| {
            Self::load_bytes(&from_fn(|at| both[at % 2][at / 16 * 16 + start + at % 16 / 2]))
        })
    }
}

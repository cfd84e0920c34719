//! Lanes in a pair of NEON registers.
//!
//! NEON is part of every aarch64 Linux target, and any bits are a valid vector or array of the
//! same size. Those are the reasons behind every `unsafe` block here.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
#![allow(clippy::missing_transmute_annotations, clippy::useless_transmute)]

use std::{arch::aarch64::*, mem::transmute, ops};

use super::operations::{Block, FLOAT_LOG_BIAS, Lanes};

#[derive(Clone, Copy)]
pub(super) struct Neon([uint16x8_t; 2]);

/// Applies an intrinsic to both halves, whatever type of lane it wants.
macro_rules! both {
    ($intrinsic:ident($($vector:expr),+)) => {
        Neon(unsafe {
            [
                transmute($intrinsic($(transmute($vector.0[0])),+)),
                transmute($intrinsic($(transmute($vector.0[1])),+)),
            ]
        })
    };
}

macro_rules! binary {
    ($($method:ident $intrinsic:ident),+) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            both!($intrinsic(self, other))
        }
    )+};
}

macro_rules! shift {
    ($method:ident $intrinsic:ident $direction:literal) => {
        #[inline(always)]
        fn $method(self, bits: i32) -> Self {
            let count = Self::splat((bits * $direction) as u16);
            both!($intrinsic(self, count))
        }
    };
}

macro_rules! operators {
    ($($operator:ty: $kind:ident $method:ident $intrinsic:ident $($direction:literal)?;)+) => {$(
        impl $operator for Neon {
            type Output = Self;
            $kind!($method $intrinsic $($direction)?);
        }
    )+};
}

operators! {
    ops::Add: binary add vaddq_u16;
    ops::Sub: binary sub vsubq_u16;
    ops::Mul: binary mul vmulq_u16;
    ops::BitAnd: binary bitand vandq_u16;
    ops::BitOr: binary bitor vorrq_u16;
    ops::Shl<i32>: shift shl vshlq_u16 1;
    ops::Shr<i32>: shift shr vshlq_u16 -1;
}

#[inline(always)]
fn floats(half: uint16x8_t) -> [float32x4_t; 2] {
    unsafe { [vcvtq_f32_u32(vmovl_u16(vget_low_u16(half))), vcvtq_f32_u32(vmovl_high_u16(half))] }
}

#[inline(always)]
fn high_product(a: uint16x8_t, b: uint16x8_t) -> uint16x8_t {
    unsafe {
        let (low, high) = (vmull_u16(vget_low_u16(a), vget_low_u16(b)), vmull_high_u16(a, b));
        vuzp2q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high))
    }
}

#[inline(always)]
fn scaled_root(half: uint16x8_t, scale: f32) -> uint16x8_t {
    let [low, high] = floats(half);
    unsafe {
        let low = vcvtq_u32_f32(vsqrtq_f32(vmulq_n_f32(low, scale)));
        vmovn_high_u32(vmovn_u32(low), vcvtq_u32_f32(vsqrtq_f32(vmulq_n_f32(high, scale))))
    }
}

#[inline(always)]
fn float_bits(half: uint16x8_t) -> uint16x8_t {
    let [low, high] = floats(half);
    unsafe {
        let low = vshrn_n_u32::<12>(vreinterpretq_u32_f32(low));
        vshrn_high_n_u32::<12>(low, vreinterpretq_u32_f32(high))
    }
}

impl Lanes for Neon {
    binary!(
        min vminq_s16,
        max vmaxq_s16,
        saturating_add vqaddq_s16,
        mul_q15 vqrdmulhq_s16,
        min_unsigned vminq_u16,
        excess_over vqsubq_u16,
        mean vrhaddq_u16,
        mul_high high_product,
        shuffle vqtbl1q_u8
    );
    shift!(shr_signed vshlq_s16 -1);

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self([unsafe { vdupq_n_u16(value) }; 2])
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        Self(unsafe { transmute(*block) })
    }

    #[inline(always)]
    fn block(self) -> Block {
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn load_bytes(bytes: &[u8; 32]) -> Self {
        Self(unsafe { transmute(*bytes) })
    }

    #[inline(always)]
    fn load_halves(low: &[u8; 16], high: &[u8; 16]) -> Self {
        Self(unsafe { transmute([*low, *high]) })
    }

    #[inline(always)]
    fn bytes(self) -> [u8; 32] {
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn load_twice(values: &[u16; 8]) -> Self {
        Self(unsafe { transmute([*values; 2]) })
    }

    #[inline(always)]
    fn abs(self) -> Self {
        both!(vabsq_s16(self))
    }

    #[inline(always)]
    fn if_greater(self, other: Self, then: Self, otherwise: Self) -> Self {
        let greater = both!(vcgtq_s16(self, other));
        both!(vbslq_u16(greater, then, otherwise))
    }

    #[inline(always)]
    fn root(self, scale: f32) -> Self {
        Self([scaled_root(self.0[0], scale), scaled_root(self.0[1], scale)])
    }

    #[inline(always)]
    fn rough_log2(self) -> Self {
        both!(float_bits(self)) - Self::splat(FLOAT_LOG_BIAS as u16)
    }

    #[inline(always)]
    fn unzip(self, next: Self) -> [Self; 2] {
        let (firsts, seconds) = (Self([self.0[0], next.0[0]]), Self([self.0[1], next.0[1]]));
        [both!(vuzp1q_u16(firsts, seconds)), both!(vuzp2q_u16(firsts, seconds))]
    }

    #[inline(always)]
    fn zip_bytes(self, other: Self) -> [Self; 2] {
        [both!(vzip1q_u8(self, other)), both!(vzip2q_u8(self, other))]
    }
}

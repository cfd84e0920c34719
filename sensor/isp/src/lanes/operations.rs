//! What each instruction set provides, and what runs on it.

use std::ops::{Add, BitAnd, BitOr, Mul, Shl, Shr, Sub};

pub(crate) const LANES: usize = 16;
pub(crate) type Block = [u16; LANES];

/// The operators wrap, and `>>` shifts in zeros. Methods say how they read their lanes.
pub(crate) trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Shl<i32, Output = Self>
    + Shr<i32, Output = Self>
{
    fn splat(value: u16) -> Self;
    fn load(block: &Block) -> Self;
    fn block(self) -> Block;
    /// Little-endian bytes.
    fn load_bytes(bytes: &[u8; 32]) -> Self;
    fn load_halves(low: &[u8; 16], high: &[u8; 16]) -> Self;
    fn bytes(self) -> [u8; 32];
    /// The same eight values in both halves.
    fn load_twice(values: &[u16; 8]) -> Self;

    /// Signed.
    fn min(self, other: Self) -> Self;
    /// Signed.
    fn max(self, other: Self) -> Self;
    /// Signed.
    fn abs(self) -> Self;
    /// Signed, and shifts in the sign.
    fn shr_signed(self, bits: i32) -> Self;
    /// Signed.
    fn saturating_add(self, other: Self) -> Self;
    /// Signed `self × other / 32768`, rounded. They must not both be -32768.
    fn mul_q15(self, other: Self) -> Self;
    /// `then` where signed `self` is greater than `other`, else `otherwise`.
    fn if_greater(self, other: Self, then: Self, otherwise: Self) -> Self;

    fn min_unsigned(self, other: Self) -> Self;
    /// Unsigned `self - other`, or zero.
    fn excess_over(self, other: Self) -> Self;
    /// Unsigned, rounded up.
    fn mean(self, other: Self) -> Self;
    /// Unsigned `self × other / 65536`, rounded down.
    fn mul_high(self, other: Self) -> Self;
    /// Unsigned `sqrt(self × scale)`, rounded down. It must be below 32768.
    fn root(self, scale: f32) -> Self;
    /// The base-2 logarithm of 1 to 32767 in Q11, with straight lines between powers of two.
    fn rough_log2(self) -> Self;

    /// Each byte of `indices` picks a byte from its own half of `self`, or zero if it is 128
    /// or more. Indices from 16 to 127 are not allowed.
    fn shuffle(self, indices: Self) -> Self;
    /// The even and the odd lanes of `self` followed by `next`.
    fn unzip(self, next: Self) -> [Self; 2];
    /// Within each half, interleaves the first eight bytes of both, and the last eight.
    fn zip_bytes(self, other: Self) -> [Self; 2];

    /// A hint that this memory, which need not exist, will soon be read.
    #[inline(always)]
    fn prefetch(_address: *const u8) {}

    /// Signed.
    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }

    /// Signed, to at most `limit` either side of zero.
    #[inline(always)]
    fn limit(self, limit: Self) -> Self {
        self.clamp(Self::splat(0) - limit, limit)
    }

    /// The way from `self` to `other`, by a Q15 share.
    #[inline(always)]
    fn towards(self, other: Self, share: Self) -> Self {
        self + (other - self).mul_q15(share)
    }
}

/// `f32` bits shifted down by 12, less this, are a Q11 logarithm.
pub(super) const FLOAT_LOG_BIAS: u32 = 127 << 11;

/// Work that can run on any kind of lanes.
pub(crate) trait Job {
    fn run<V: Lanes>(self);
}

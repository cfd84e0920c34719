//! Lanes in one AVX2 register.
//!
//! `Avx2` is private, and only [`Detected::run`] names it, so none of its methods can run on a
//! processor without AVX2. That is the reason behind every `unsafe` block here; loads also rely
//! on their references being as large as what they read.

#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::{
    arch::{asm, x86_64::*},
    mem::transmute,
    ops,
};

use super::operations::{Block, FLOAT_LOG_BIAS, Job, Lanes};

/// Proof that the processor has AVX2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Detected(());

impl Detected {
    pub(super) fn new() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    pub(super) fn run(self, job: impl Job) {
        #[target_feature(enable = "avx2")]
        fn enabled(job: impl Job) {
            job.run::<Avx2>();
        }
        unsafe { enabled(job) }
    }
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

macro_rules! binary {
    ($($method:ident $intrinsic:ident),+) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self(unsafe { $intrinsic(self.0, other.0) })
        }
    )+};
}

macro_rules! shift {
    ($method:ident $intrinsic:ident) => {
        #[inline(always)]
        fn $method(self, bits: i32) -> Self {
            Self(unsafe { $intrinsic(self.0, _mm_cvtsi32_si128(bits)) })
        }
    };
}

macro_rules! operators {
    ($($operator:ty: $kind:ident $method:ident $intrinsic:ident;)+) => {$(
        impl $operator for Avx2 {
            type Output = Self;
            $kind!($method $intrinsic);
        }
    )+};
}

operators! {
    ops::Add: binary add _mm256_add_epi16;
    ops::Sub: binary sub _mm256_sub_epi16;
    ops::Mul: binary mul _mm256_mullo_epi16;
    ops::BitAnd: binary bitand _mm256_and_si256;
    ops::BitOr: binary bitor _mm256_or_si256;
    ops::Shl<i32>: shift shl _mm256_sll_epi16;
    ops::Shr<i32>: shift shr _mm256_srl_epi16;
}

/// The intrinsics for these are spelt out in 32-bit arithmetic, and when they are chained the
/// compiler fails to fold that back into one instruction.
macro_rules! instructions {
    ($($name:ident),+) => {$(
        #[inline]
        #[target_feature(enable = "avx2")]
        fn $name(a: __m256i, b: __m256i) -> __m256i {
            let result;
            unsafe {
                asm!(
                    concat!(stringify!($name), " {}, {}, {}"),
                    lateout(ymm_reg) result,
                    in(ymm_reg) a,
                    in(ymm_reg) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            result
        }
    )+};
}

instructions!(vpavgw, vpmulhuw);

impl Avx2 {
    /// In the order that packing puts back.
    #[inline(always)]
    fn floats(self) -> [__m256; 2] {
        unsafe {
            let zero = _mm256_setzero_si256();
            [
                _mm256_cvtepi32_ps(_mm256_unpacklo_epi16(self.0, zero)),
                _mm256_cvtepi32_ps(_mm256_unpackhi_epi16(self.0, zero)),
            ]
        }
    }
}

impl Lanes for Avx2 {
    binary!(
        min _mm256_min_epi16,
        max _mm256_max_epi16,
        saturating_add _mm256_adds_epi16,
        mul_q15 _mm256_mulhrs_epi16,
        min_unsigned _mm256_min_epu16,
        excess_over _mm256_subs_epu16,
        mean vpavgw,
        mul_high vpmulhuw,
        shuffle _mm256_shuffle_epi8
    );
    shift!(shr_signed _mm256_sra_epi16);

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self(unsafe { _mm256_set1_epi16(value as i16) })
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        Self(unsafe { _mm256_loadu_si256(block.as_ptr().cast()) })
    }

    #[inline(always)]
    fn block(self) -> Block {
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn load_bytes(bytes: &[u8; 32]) -> Self {
        Self(unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) })
    }

    #[inline(always)]
    fn load_halves(low: &[u8; 16], high: &[u8; 16]) -> Self {
        Self(unsafe { _mm256_loadu2_m128i(high.as_ptr().cast(), low.as_ptr().cast()) })
    }

    #[inline(always)]
    fn bytes(self) -> [u8; 32] {
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn load_twice(values: &[u16; 8]) -> Self {
        Self(unsafe { _mm256_broadcastsi128_si256(_mm_loadu_si128(values.as_ptr().cast())) })
    }

    #[inline(always)]
    fn prefetch(address: *const u8) {
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(unsafe { _mm256_abs_epi16(self.0) })
    }

    #[inline(always)]
    fn if_greater(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(unsafe {
            _mm256_blendv_epi8(otherwise.0, then.0, _mm256_cmpgt_epi16(self.0, other.0))
        })
    }

    #[inline(always)]
    fn root(self, scale: f32) -> Self {
        let [low, high] = self.floats();
        Self(unsafe {
            let scale = _mm256_set1_ps(scale);
            _mm256_packus_epi32(
                _mm256_cvttps_epi32(_mm256_sqrt_ps(_mm256_mul_ps(low, scale))),
                _mm256_cvttps_epi32(_mm256_sqrt_ps(_mm256_mul_ps(high, scale))),
            )
        })
    }

    #[inline(always)]
    fn rough_log2(self) -> Self {
        let [low, high] = self.floats();
        Self(unsafe {
            let bias = _mm256_set1_epi32(FLOAT_LOG_BIAS as i32);
            _mm256_packus_epi32(
                _mm256_sub_epi32(_mm256_srli_epi32::<12>(_mm256_castps_si256(low)), bias),
                _mm256_sub_epi32(_mm256_srli_epi32::<12>(_mm256_castps_si256(high)), bias),
            )
        })
    }

    #[inline(always)]
    fn unzip(self, next: Self) -> [Self; 2] {
        let evens_first =
            Self::load_twice(&[0x0100, 0x0504, 0x0908, 0x0D0C, 0x0302, 0x0706, 0x0B0A, 0x0F0E]);
        let (first, second) = (self.shuffle(evens_first).0, next.shuffle(evens_first).0);
        unsafe {
            [
                Self(_mm256_permute4x64_epi64::<0xD8>(_mm256_unpacklo_epi64(first, second))),
                Self(_mm256_permute4x64_epi64::<0xD8>(_mm256_unpackhi_epi64(first, second))),
            ]
        }
    }

    #[inline(always)]
    fn zip_bytes(self, other: Self) -> [Self; 2] {
        unsafe {
            [
                Self(_mm256_unpacklo_epi8(self.0, other.0)),
                Self(_mm256_unpackhi_epi8(self.0, other.0)),
            ]
        }
    }
}

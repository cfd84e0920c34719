//! Sixteen 16-bit lanes: the only place where instruction sets differ.
//!
//! Every kernel is written once over [`Lanes`] and gives the same bits on each processor. The
//! kernels live on high-half multiplies and rounding averages, which the portable SIMD
//! libraries lack.
//!
//! Code that is generic over `Lanes` must be `#[inline(always)]` and must not use lanes inside
//! closures. Otherwise it is compiled without the instruction set and runs many times slower.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod operations;
mod portable;

pub(crate) use operations::{Block, Job, LANES, Lanes};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Simd {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Detected),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

impl Simd {
    pub(crate) fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(detected) = avx2::Detected::new() {
            return Self::Avx2(detected);
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        if std::arch::is_aarch64_feature_detected!("neon") {
            return Self::Neon;
        }
        Self::Portable
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => "neon",
        }
    }

    pub(crate) fn run(self, job: impl Job) {
        match self {
            Self::Portable => job.run::<portable::Portable>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(detected) => detected.run(job),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => job.run::<neon::Neon>(),
        }
    }
}

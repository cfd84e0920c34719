//! What to tell the owner of a processor that has none of our instruction sets.

use crate::lanes::Simd;

const ON_ARM: &str = "32-bit ARM develops raw frames with portable code, which is far too slow \
    for 1080p; install a 64-bit system and the arm64 package, or lower sensor.window and sensor.fps";
const ON_X86: &str = "without AVX2, raw frames are developed with portable code, which is far too \
    slow for 1080p; use a 64-bit system on a processor with AVX2 (give a virtual machine the \
    host's processor type), or lower sensor.window and sensor.fps";
const ELSEWHERE: &str = "this processor develops raw frames with portable code, which is far too \
    slow for 1080p; use 64-bit ARM or x86 with AVX2, or lower sensor.window and sensor.fps";

/// Why the ISP is slow on this machine and what to do about it. `None` with AVX2 or NEON.
pub fn speed_warning() -> Option<&'static str> {
    warning(Simd::best(), std::env::consts::ARCH)
}

fn warning(simd: Simd, architecture: &str) -> Option<&'static str> {
    matches!(simd, Simd::Portable).then_some(match architecture {
        "arm" => ON_ARM,
        "x86" | "x86_64" => ON_X86,
        _ => ELSEWHERE,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_portable_code_is_warned_of_and_the_advice_fits_the_processor() {
        for (architecture, advice) in
            [("arm", "arm64 package"), ("x86_64", "virtual machine"), ("riscv64", "64-bit ARM")]
        {
            let text = warning(Simd::Portable, architecture).unwrap();
            assert!(text.contains("far too slow for 1080p") && text.contains(advice), "{text}");
        }
        assert_eq!(speed_warning().is_some(), Simd::best().name() == "portable");
    }
}

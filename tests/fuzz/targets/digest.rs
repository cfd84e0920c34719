//! No `Authorization` header proves a password that its sender does not know.
#![no_main]

#[allow(dead_code)]
#[path = "../../../server/accounts/src/digest.rs"]
mod digest;

libfuzzer_sys::fuzz_target!(|header: &[u8]| {
    if let Some(credentials) = digest::Credentials::parse(&String::from_utf8_lossy(header)) {
        // Changed at every run, so that the fuzzer cannot learn the answer from comparisons.
        let password = format!("{:?}", std::time::Instant::now());
        assert!(!credentials.proves("GET", &password));
    }
});

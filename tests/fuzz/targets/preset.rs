//! A preset file is refused with a reason, or read to its end.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    for section in [None, Some("bars")] {
        match tapetum_chip::Preset::parse(file, section) {
            Ok(preset) => drop(preset.writes()),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
});

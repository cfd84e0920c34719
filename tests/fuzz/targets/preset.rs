//! A preset file is refused with a reason, or read to its end.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    // The seeds have a section and a table called bars, and a function called start.
    for section in [None, Some("bars"), Some("start")] {
        // Any header is the file itself.
        match tapetum_chip::Preset::parse_with_headers(file, section, &|_| Some(file.to_vec())) {
            Ok(preset) => drop(preset.writes()),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
});

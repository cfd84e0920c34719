//! Presets as users have them. The values are made up.

use std::fs;

use crate::support::{Camera, fails, repository, succeeds, tapetum};

#[test]
fn a_drivers_table_is_printed_and_its_choices_are_listed() {
    let driver = repository("tests/fuzz/seeds/preset/driver.c").display().to_string();
    let table = succeeds(tapetum().args(["preset", "check", &format!("{driver}#bars")]));
    assert_eq!(table, "0x301A 0x0001\n0x3012 0x012C\n0x3070 0x0002\n");
    for file in [format!("{driver}#nothing"), driver] {
        let error = fails(tapetum().args(["preset", "check", &file]));
        assert!(error.contains("start (10), load_words (4), bars (3)"), "{error}");
    }
}

#[test]
fn a_function_and_the_header_beside_it_reach_the_sensor() {
    let builder = Camera::builder().config(
        "[source]\nuri = \"emulator:ar0130\"\nsize = [640, 128]\npresets.linear = \"driver.c#init\"",
    );
    fs::write(builder.path("tuning.h"), "static u16 tuning[] = {0x1234, 0x5678};").unwrap();
    let driver = "#include \"tuning.h\"\nvoid init(void) {\n\
        sensor_write(0x301A, 1);\nmsleep(1);\n\
        for (int i = 0; i < 2; i++) sensor_write(0x3ED0 + 2 * i, tuning[i]);\n}";
    fs::write(builder.path("driver.c"), driver).unwrap();
    let camera = builder.start();
    assert_eq!(camera.status()["source"]["preset_loaded"], true);
    assert_eq!(camera.get("/api/v1/sensor/registers/0x3ED2").ok().json()["value"], 0x5678);
}

//! Every value here is made up.

use std::{path::Path, time::Duration};

use proptest::{collection::vec, prelude::*};

use crate::preset::{Preset, Step};

const DRIVER: &str = include_str!("../../../../../tests/fuzz/seeds/preset/driver.c");

/// The steps in short: `3012=1`, `301A=4/4` for the bits of a mask, `5ms`.
fn steps(preset: &Preset) -> String {
    let text = |step: &Step| match step {
        Step::Write(write) if write.mask == u16::MAX => {
            format!("{:X}={:X}", write.address, write.bits)
        }
        Step::Write(write) => format!("{:X}={:X}/{:X}", write.address, write.bits, write.mask),
        Step::Delay(time) => format!("{time:?}"),
        Step::Poll(_) => unreachable!(),
    };
    preset.steps.iter().map(text).collect::<Vec<_>>().join(" ")
}

fn read(source: &str, name: &str) -> Preset {
    Preset::parse(source.as_bytes(), Some(name)).unwrap_or_else(|error| panic!("{source}: {error}"))
}

fn fault(source: &str, name: Option<&str>) -> String {
    Preset::parse(source.as_bytes(), name).expect_err(source).to_string()
}

#[test]
fn a_driver_gives_its_tables_and_functions() {
    // Only the driver's loop says that the delay is in microseconds.
    let table = "301A=1 2ms 3012=12C 3070=2";
    assert_eq!(steps(&read(DRIVER, "bars")), table);
    let sequencer = "3088=8000 3086=1111 3086=2222 3086=3333";
    assert_eq!(steps(&read(DRIVER, "load_words+bars")), format!("{sequencer} {table}"));
    let start = read(DRIVER, "start");
    assert_eq!(steps(&start), format!("{table} {sequencer} 5ms 3ED0=A 3ED2=B 301A=4/6"));
    assert_eq!(start.notes(), ["line 58: BOARD_HAS_FLASH is taken as not defined"]);
}

#[test]
fn tables_of_every_shape_are_read() {
    for table in [
        "struct r t[] = {{0x3012, 1}, {0xFFFE, 5}, {0x3ED0, 0x1234}, {0xFFFF, 0}, {0x3070, 2}};",
        "r_t t[9] = {{0x3012U, 01}, {0, 5}, {0x3ED0, 0x12 << 8 | 0x34}, {0, 0}};",
        "int t[] = {0x30120001, 0xFFFE0005, 0x3ED01234, 0xFFFF0000};",
        "u16 t[] = {0x3012, 1, REG_DELAY, 5, 0x3ED0, 0x1234, REG_END};",
        "u16 t[][2] = {{0x3012, 1}, {TABLE_WAIT_MS, 5}, {0x3ED0, 0x1234}, {}};",
        "enum {WAIT_MS, END};\nr t[] = {{.val = 1, .reg = 0x3012}, {WAIT_MS, 5}, {0x3ED0, 0x1234}, {END, 0}};",
        "struct r {u8 len; u16 addr, val;};\nstruct r t[] = {{2, 0x3012, 1}, {0, 0xFFFE, 5}, {2, 0x3ED0, 0x1234}};",
        "struct r {u16 reg, val, delay_ms;};\nstruct r t[] = {{0x3012, 1, 5}, {0x3ED0, 0x1234, 0}};",
        "r t[] = {{0x3012, 0}, {0x3013, 1}, {0xFFFE, 5}, {0x3ED0, 0x12}, {0x3ED1, 0x34}};",
        "#define R(n) {0x3##n,\n#define X_END 0x3ED0\nr t[] = {R(012) 1}, {0xFFFE, 5}, {X_END, 0x1234}};",
        "r t[] = {\n#if 0\nit's off\n#if 1\n{0x3070, 1},\n#endif\n#elif 2 > 1\n{0x3012, 1},\n#else\n{0x3070, 2},\n#endif\n\
         // {0x3070, 3}, \\\n{0x3070, 4},\n{0xFFFE, 5}, /* {0x3070, 5}, */ {0x3ED0, 0x1234}};",
    ] {
        assert_eq!(steps(&read(table, "t")), "3012=1 5ms 3ED0=1234", "{table}");
    }
}

#[test]
fn calls_of_every_shape_are_read() {
    for body in [
        "sensor_write_register(0x3012, 1); usleep(5000); printf(\"write(0x3070, 1);\");",
        "ret |= i2c_write(0x10, 0x3012, 0x0001); if (ret < 0) goto out; msleep(5); out: return ret;",
        "write_reg(c, 0x3012, REG_VALUE_16BIT, 1); usleep_range(5000, 6000);",
        "write_reg(c, 0x3012, 0x0001, 2); HAL_Delay(5);",
        "cci_write(s->map, CCI_REG16(0x3012), 1, &ret); fsleep(5000);",
        "SensorWrite2B(0x20, 0x30, 0x12, 0, 1); mdelay(5);",
        "reg_write8(0x3012, 0); reg_write8(0x3013, 1); mdelay(5);",
        "static const struct r t[] = {{0x3012, 1}, {0x3070, 1}}; regmap_multi_reg_write(m, t, 1); mdelay(5);",
        "u16 w[] = {1}; regmap_bulk_write(m, 0x3012, w, sizeof(w)); mdelay(5);",
        "switch (2) { case 1: wr(0x3070, 1); case 2: wr(0x3012, (u8)257); default: mdelay(5); break; }",
        "do { wr(0x3012, 1); } while (0); if (s->debug) dev_dbg(d, \"x\"); mdelay(5);",
    ] {
        let source = format!("int f(struct s *s)\n{{\nint ret = 0;\n{body}\n}}");
        assert_eq!(steps(&read(&source, "f")), "3012=1 5ms", "{body}");
    }
}

#[test]
fn headers_are_read_from_beside_the_file_that_names_them() {
    let source =
        b"#include \"inc/a.h\"\n#include \"gone.h\"\nr t[] = {{GAIN, 3}};\nr u[] = {{LOST, 3}};";
    let headers = |path: &Path| match path.to_str()? {
        "inc/a.h" => Some(b"#include \"b.h\"\n#include \"a.h\"".to_vec()),
        "inc/b.h" => Some(b"#define GAIN 0x3060\nr v[] = {{0x3060 3}};".to_vec()),
        _ => None,
    };
    let read = |name| Preset::parse_with_headers(source, Some(name), &headers);
    assert_eq!(read("t").unwrap().writes(), [(0x3060, 3)]);
    let lost = read("u").unwrap_err().to_string();
    assert!(
        lost.starts_with("line 4:") && lost.contains("`LOST`") && lost.contains("gone.h"),
        "{lost}"
    );
    assert!(read("v").unwrap_err().to_string().starts_with("inc/b.h, line 2: expected `,`"));
}

#[test]
fn what_is_not_understood_is_an_error_that_names_the_line() {
    for (line, message) in [
        ("wr(0x3012, rows);", "the value depends on `rows`"),
        ("wr(UNDEFINED, 0x1234, 2);", "depends on `UNDEFINED`"),
        ("wr(0x3012, 0x10000);", "does not fit"),
        ("wr(0x3012, 0x0003, 0x0004);", "not clear which"),
        ("wr(0x3012, rd(0x3014) + 1);", "the value depends on"),
        ("if (rows > 1) wr(0x3012, 1);", "what is written depends on `rows`"),
        ("int n = 1; if (rows) n = 2; wr(0x3012, n);", "depends on `n`"),
        ("switch (mode) { case 1: wr(0x3012, 1); }", "depends on `mode`"),
        ("for (int i = 0; i < rows; i++) wr(0x3012, i);", "depends on `rows`"),
        ("rows && wr(0x3012, 1);", "depends on `rows`"),
        ("wr(0x3012, state); state = 2;", "depends on `state`"),
        ("load_sequencer(client);", "`load_sequencer` is not in the source"),
        ("wr(0x3012, 1) wr(0x3014, 1);", "expected `;`"),
        ("u16 t[] = {0x4111, 0x2222}; write_table(t);", "not of addresses and values"),
        ("r t[] = {{0xABCD, 1}, {0x3012, 1}}; write_table(t);", "is no register, delay or end"),
        ("for (;;) {}", "runs too long"),
        ("f(1);", "nested too deeply"),
        ("sleep(11);", "over 10 s"),
        ("/* open", "never closed"),
        ("#if 1", "has no #endif"),
    ] {
        let error = fault(
            &format!("int state = 1; void f(int rows) {{ wr(0x301A, 1);\n{line}\n}}"),
            Some("f"),
        );
        assert!(error.starts_with("line ") && error.contains(message), "{line}: {error}");
        assert!(error.starts_with("line 2: ") || line == "f(1);", "{line}: {error}");
    }
    assert!(fault("{0x3012, 1},\n#if 0\n{0x3070, 1},\n#endif", None).starts_with("line 2: #if"));
}

#[test]
fn what_is_supposed_or_left_out_is_noted() {
    for (line, note) in [
        (
            "u16 w[] = {7}; for (int i = 0; i < 2; i++) wr(0x3086, w[i]);",
            "after the end of the array",
        ),
        ("if (rd(0x3000) != 0x56) return -1; wr(0x3086, 7);", "a check for an error"),
        ("while (rd(0x303C) & 2) msleep(1); wr(0x3086, 7);", "skipped a loop"),
        ("cam16(0x3086, 7);", "taken as a register write"),
        ("wr(0x3086, 7); delay(1);", "taken as milliseconds"),
        ("if (!wr(0x3086, 7)) return 0; wr(0x3012, 1);", "returns here"),
    ] {
        let preset = read(&format!("int f() {{\n{line}\n}}"), "f");
        assert_eq!(preset.writes(), [(0x3086, 7)], "{line}");
        assert!(
            matches!(preset.notes(), [one] if one.starts_with("line 2") && one.contains(note)),
            "{line}"
        );
    }
}

#[test]
fn no_name_or_a_wrong_one_lists_the_choices() {
    let sizes = fault("struct s sizes[] = {{640, 360}, {1280, 720}};", Some("sizes"));
    assert!(sizes.starts_with("`sizes` writes no register"), "{sizes}");
    for name in [None, Some("nothing")] {
        let error = fault(DRIVER, name);
        assert!(error.ends_with("start (10), load_words (4), bars (3), packed (2)"), "{error}");
    }
}

#[test]
fn depth_and_growth_are_bounded() {
    let doubling: String = (0..40).map(|n| format!("#define M{n} M{0} M{0}\n", n + 1)).collect();
    let deep = ["(", "{", "-", "1+", "if (1) ", "a[", "f(", "a = ", "(int)", "1,"]
        .map(|part| part.repeat(20_000));
    for body in deep.iter().map(String::as_str).chain(["M0", "int a[99999999999];"]) {
        let source = format!("{doubling}void f() {{ {body} 1; wr(0x3012, 1); }}");
        assert!(fault(&source, Some("f")).starts_with("line 41: "), "{}", &body[..2]);
    }
    assert_eq!(
        read("void f() { wr(0x3012, 1); sleep(10); }", "f").steps[1],
        Step::Delay(Duration::from_secs(10))
    );
}

proptest! {
    #![proptest_config(crate::seeded(256))]
    #[test]
    fn no_damaged_source_causes_a_panic(
        name in prop::option::of(prop::sample::select(vec!["start", "bars"])),
        damage in vec((any::<prop::sample::Index>(), 0..8usize, "[\\[\\](){}=,;#/*&\\\\\"\n0xFé-]{0,3}"), 1..5),
    ) {
        let mut bytes = DRIVER.as_bytes().to_vec();
        for (at, removed, inserted) in damage {
            let at = at.index(bytes.len());
            bytes.splice(at..(at + removed).min(bytes.len()), inserted.into_bytes());
        }
        if let Ok(preset) = Preset::parse(&bytes, name) {
            prop_assert!(!preset.writes().is_empty());
        }
    }
}

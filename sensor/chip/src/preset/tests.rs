use proptest::{collection::vec, prelude::*};

use super::*;

const DEVWARE: &str = "\
; Réglages, 25 °C
[]
[=== Start here ===]
[Demo Initialization]
LOAD = reset   // found although hidden
Load=Sequencer #2
STATE = Master Clock, 74250000
reg\t= 0, 0x3012,  1046 /* decimal,
   with a page */
BITFIELD = 0x3064, 0x00E0, 5
FIELD_WR = RESET_REGISTER, STREAM, 1
SERIAL_REG = 0xCA, 0x00, 0x8016, 8:16
POLL_REG = 0x303C, 0x0002, !=1, DELAY=10, TIMEOUT=20
LOAD = Python: tune

[Hidden: Reset]
REG = 0x301A, 0x10D8 ; standby
DELAY = 5
[Hidden: Sequencer #2]
REG_BURST = 0x3086, 0x1111, 0x2222
REG_BURST = 0x3ED0, 1, 2
[Hidden: python: tune]
gains = [1, 2]  # /* not a comment
[Bars]
REG = 0x3070, 2
[Unused]
FIELD_WR = SOMETHING_ELSE, 1
";
const DEVWARE_WRITES: [(u16, u16); 8] = [
    (0x301A, 0x10D8),
    (0x3086, 0x1111),
    (0x3086, 0x2222),
    (0x3ED0, 1),
    (0x3ED2, 2),
    (0x3012, 1046),
    (0x3064, 0x00A0),
    (0x301A, 0x10DC),
];

const ARDUCAM: &str = "\
[camera parameter]
I2C_MODE = 3 ; 16:16
[control parameter]
======CODE_BLOCK_START======
[register parameter]
======CODE_BLOCK_END======
[board parameter]
VRCMD = 0xD7, 0x4600, 0x0100, 1, 0x85
[register parameter]
# reset
REG = 0x301A, 0x0001 // soft
DELAY = 200
[register parameter][dev3][inf2]
REG = 0x3030, 0x20
[register parameter]
REG = 0x3012, 100
";

fn writes(text: &str) -> Vec<(u16, u16)> {
    Preset::parse(text.as_bytes(), None).unwrap().writes()
}

#[test]
fn a_devware_file_runs_from_its_entry_or_the_chosen_section() {
    let preset = Preset::parse(DEVWARE.as_bytes(), None).unwrap();
    assert_eq!(preset.writes(), DEVWARE_WRITES);
    assert_eq!(preset.steps[1], Step::Delay(Duration::from_millis(5)));
    assert!(matches!(preset.steps.last(), Some(Step::Poll(Poll { tries: 20, value: 1, .. }))));
    assert!(preset.notes()[0].starts_with("line 12: skipped a command for another chip"));
    assert_eq!(Preset::parse(DEVWARE.as_bytes(), Some("bars")).unwrap().writes(), [(0x3070, 2)]);
}

#[test]
fn an_arducam_file_gives_its_common_registers() {
    assert_eq!(writes(ARDUCAM), [(0x301A, 1), (0x3012, 100)]);
}

#[test]
fn a_plain_list_is_read_however_it_is_separated() {
    for line in [
        "0x301A 0x10D8",
        "sep=,\nAddress,Value,Remark\n0x301A,0x10D8,",
        "REG = \"0x301A, 0x10D8\"",
        "0X301a,4312 # standby",
        "address;value\n0x301A;0x10D8;standby",
        "\"Address\",\"Value\"\n\"0x301A\",\"0x10D8\"\n,",
        "0x301A\u{A0}=\u{A0}0x10D8",
        "{\n\t{0x301A, 0x10D8}, /* standby */\n};",
    ] {
        assert_eq!(writes(line), [(0x301A, 0x10D8)], "{line}");
    }
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_writes() {
    let windows = DEVWARE.replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{windows}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|c| c as u8).chain([0x1A]).collect(),
        DEVWARE.replace('\n', "\r").to_uppercase().into_bytes(),
    ] {
        assert_eq!(Preset::parse(&bytes, None).unwrap().writes(), DEVWARE_WRITES);
    }
}

#[test]
fn faults_name_their_line_and_cause() {
    for (text, message) in [
        ("\r\n\r\nREG = 0x301A", "line 3: expected REG = address, value"),
        ("REG = 0x301A, 0x10000", "line 1: \"0x10000\" is not a number"),
        ("3012 0100", "line 1: 3012 is no register in decimal"),
        ("[a]\nRGE = 0x301A, 1", "line 2: \"RGE\" is not a command"),
        ("[a]\nLOAD = b", "line 2: [b] is not a section"),
        ("[a]\nLOAD = b\n[b]\nLOAD = A", "line 4: [A] loads itself"),
        ("BITFIELD = 0x301A, 0x0030, 4", "line 1: 0x4 does not fit the mask 0x0030"),
        ("FIELD_WR = DAC_LD_24_25, 1", "line 1: the address of DAC_LD_24_25 is not known"),
        ("REG_BURST = 0xFFFE, 1, 2", "line 1: the burst runs past"),
        ("DELAY = 6000\nDELAY = 6000", "line 2: delays and polls add up to over 10 s"),
        ("0x3012 1\n/* 0x3012 2", "line 2: the block that opens here is never closed"),
        ("[a]\n0x3012 1\n[b]\n0x3012 2", "the file holds several presets ([a], [b])"),
        ("[camera parameter]\nI2C_MODE = 2\n[register parameter]", "line 2: I2C_MODE is not 3"),
        ("; nothing", "no register is written"),
    ] {
        let error = Preset::parse(text.as_bytes(), None).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn nesting_and_repetition_are_bounded() {
    let chain = |depth: usize, loads: usize| {
        let section = |n: usize| format!("[{n}]\n{}", format!("LOAD = {}\n", n + 1).repeat(loads));
        let text = (0..depth).map(section).collect::<String>() + &format!("[{depth}]\n0x3012 1");
        Preset::parse(text.as_bytes(), None).map(|preset| preset.writes().len())
    };
    assert_eq!(chain(16, 1), Ok(1));
    assert!(chain(17, 1).unwrap_err().to_string().contains("more than 16 loads deep"));
    assert!(chain(16, 10).unwrap_err().to_string().contains("more than 100000 steps"));
}

proptest! {
    #![proptest_config(crate::seeded(512))]
    #[test]
    fn no_damaged_file_causes_a_panic(
        original in prop::sample::select(vec![DEVWARE, ARDUCAM]),
        damage in vec(
            (any::<prop::sample::Index>(), 0..8usize, prop_oneof![
                vec(any::<u8>(), 0..4),
                "[\\[\\]=,;#/*\"\n0xFé]{0,4}".prop_map(String::into_bytes),
            ]),
            1..6,
        ),
    ) {
        let mut bytes = original.as_bytes().to_vec();
        for (at, removed, inserted) in damage {
            let at = at.index(bytes.len());
            bytes.splice(at..(at + removed).min(bytes.len()), inserted);
        }
        match Preset::parse(&bytes, None) {
            Ok(preset) => prop_assert!(!preset.writes().is_empty()),
            Err(error) => prop_assert!(error.line.is_none_or(|line| line <= bytes.len())),
        }
    }
}

//! The packaged overlays on mainline's trees, under our binding and the receivers' own.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use super::package;
use crate::support::{repository, succeeds};

/// Each overlay, a board that it is for, and the parts from the sensor to memory.
const BOARDS: [(&str, &str, &[&str]); 4] = [
    ("raspberry-pi", "raspberry-pi-4", &["toshiba,tc358746", "brcm,bcm2835-unicam"]),
    ("rk356x", "quartz64-a", &["rockchip,rk3568-vicap"]),
    ("rk356x", "rock-3a", &["rockchip,rk3568-vicap"]),
    ("zynqmp", "kria-k26", &["xlnx,video"]),
];

struct Tree(PathBuf);

impl Tree {
    fn of_board(board: &str) -> Self {
        succeeds(&mut Command::new(repository("tests/board/trees.sh")));
        Self(repository(&format!(".cache/trees/{board}.dtb")))
    }

    fn with_overlay(&self, name: &str, package: &Path) -> Self {
        let overlay = package.join(format!("usr/share/tapetum/overlays/tapetum-{name}.dtbo"));
        let merged = package.join(self.0.file_name().unwrap());
        succeeds(
            Command::new("fdtoverlay").arg("-i").arg(&self.0).arg("-o").args([&merged, &overlay]),
        );
        Self(merged)
    }

    /// `xlnx,video` has no schema; the virtual board runs its driver on that node instead.
    fn complaints(&self) -> String {
        let mut validate = Command::new("dt-validate");
        validate.args(["--limit", "tapetum:tc358746:unicam:vicap:axi-dma", "--schema"]);
        all_output(validate.arg(repository(".cache/trees/schemas.json")).arg(&self.0))
    }

    fn property(&self, node: &str, name: &str) -> String {
        let mut fdtget = Command::new("fdtget");
        succeeds(fdtget.args(["--default", ""]).arg(&self.0).args([node, name])).trim().to_owned()
    }

    /// The node that a phandle names. Only labelled nodes are looked at.
    fn follow(&self, node: &str, name: &str) -> String {
        let fdtget = |option: &str, arguments: Vec<&str>| {
            succeeds(Command::new("fdtget").arg(option).arg(&self.0).args(arguments))
        };
        let labels = fdtget("--properties", vec!["/__symbols__"]);
        let paths =
            fdtget("--type=s", labels.lines().flat_map(|label| ["/__symbols__", label]).collect());
        let phandles =
            fdtget("--default=", paths.lines().flat_map(|path| [path, "phandle"]).collect());
        let wanted = self.property(node, name);
        let found = paths.lines().zip(phandles.lines()).find(|(_, phandle)| *phandle == wanted);
        found.unwrap_or_else(|| panic!("{name} of {node} leads nowhere")).0.to_owned()
    }

    fn sensor(&self) -> String {
        device_of(&self.property("/__symbols__", "tapetum_sensor_out")).to_owned()
    }

    fn is_enabled(&self, node: &str) -> bool {
        Path::new(node)
            .ancestors()
            .all(|node| self.property(node.to_str().unwrap(), "status") != "disabled")
    }
}

/// dtschema's tools report faults without failing.
fn all_output(command: &mut Command) -> String {
    let output = command.output().expect("dtschema is installed; use `make test`");
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
}

fn device_of(endpoint: &str) -> &str {
    endpoint.split_once("/port").unwrap().0
}

#[test]
fn each_overlay_joins_the_sensor_to_its_board_s_receiver_within_the_bindings() {
    let package = package::unpacked();
    let overlays = fs::read_dir(repository("deploy/kernel/overlays")).unwrap().count();
    assert_eq!(overlays, BOARDS.iter().map(|board| board.0).collect::<BTreeSet<_>>().len());

    for (overlay, board, parts) in BOARDS {
        let tree = Tree::of_board(board).with_overlay(overlay, package.path());
        assert_eq!(tree.complaints(), "", "{board}");

        let sensor = tree.sensor();
        let bus = tree.follow(&sensor, "i2c-bus");
        assert!(bus.contains("/i2c@") && tree.is_enabled(&bus), "{board}: {bus}");
        let mut output = format!("{sensor}/port/endpoint");
        for part in parts {
            let input = tree.follow(&output, "remote-endpoint");
            assert_eq!(tree.follow(&input, "remote-endpoint"), output);
            let device = device_of(&input);
            assert_eq!(tree.property(device, "compatible"), *part);
            assert!(tree.is_enabled(device), "{board}: {device}");
            output = format!("{device}/ports/port@1/endpoint");
        }
    }
}

#[test]
fn the_binding_is_well_formed_and_refuses_wrong_nodes() {
    let package = package::unpacked();
    let tree = Tree::of_board("raspberry-pi-4").with_overlay("raspberry-pi", package.path());
    // This copy lies among the kernel's bindings, to which it refers.
    let binding =
        repository(".cache/trees/source/Documentation/devicetree/bindings/tapetum,sensor.yaml");
    assert_eq!(all_output(Command::new("dt-doc-validate").arg(binding)), "");

    let edits: [&[&str]; 4] = [
        &["--delete", "/camera-sensor", "i2c-bus"],
        &["/camera-sensor", "tapetum,i2c-address", "144"],
        &["/camera-sensor/port/endpoint", "bus-width", "9"],
        &["/camera-sensor", "reset-gpio-typo", "1"],
    ];
    for edit in edits {
        succeeds(Command::new("fdtput").arg(&tree.0).args(edit));
    }
    let complaints = tree.complaints();
    for cause in ["'i2c-bus' is a required", "144 is greater", "9 is not one of", "reset-gpio-typo"]
    {
        assert!(complaints.contains(cause), "{cause}\n{complaints}");
    }
}

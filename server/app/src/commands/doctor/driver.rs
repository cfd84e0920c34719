//! What sysfs says of our kernel driver and its overlay.

use std::{
    fs,
    path::{Path, PathBuf},
};

const COMPATIBLE: &str = "tapetum,sensor";
/// The start of the name of the driver's entity in a media graph.
pub(super) const ENTITY: &str = "tapetum-sensor";
/// The kernel cuts an entity's name to this many bytes.
const ENTITY_NAME_BYTES: usize = 31;
const OVERLAYS: &str = "/usr/share/tapetum/overlays";
pub(super) const RECIPES: &str = "/usr/share/doc/tapetum/docs/hardware.md";

/// Entries in a board's `compatible`, and the commands that give such a board its overlay.
const BOARDS: [(&[&str], &str); 3] = [
    (
        &["brcm,bcm2711", "brcm,bcm2712"],
        "sudo cp /usr/share/tapetum/overlays/tapetum-raspberry-pi.dtbo /boot/firmware/overlays/\n\
         printf '[all]\\ncamera_auto_detect=0\\ndtoverlay=tapetum-raspberry-pi\\n' | sudo tee -a /boot/firmware/config.txt",
    ),
    (
        &["rockchip,rk3566", "rockchip,rk3568"],
        "sudo install -D -t /boot/overlay-user /usr/share/tapetum/overlays/tapetum-rk356x.dtbo\n\
         echo user_overlays=tapetum-rk356x | sudo tee -a /boot/armbianEnv.txt",
    ),
    (
        &["xlnx,zynqmp"],
        "sudo xmutil unloadapp\n\
         sudo fpgautil -b tapetum.bit.bin -o /usr/share/tapetum/overlays/tapetum-zynqmp.dtbo",
    ),
];

#[derive(Debug, Default)]
pub(super) struct DriverState {
    /// The device tree's `compatible`. `None` on a machine without a device tree.
    pub(super) board: Option<Vec<String>>,
    pub(super) is_loaded: bool,
    pub(super) sensors: Vec<SensorNode>,
}

/// A sensor that the device tree describes.
#[derive(Debug)]
pub(super) struct SensorNode {
    pub(super) name: String,
    /// `None` until the driver has bound.
    pub(super) wiring: Option<Wiring>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Wiring {
    pub(super) i2c: PathBuf,
    pub(super) i2c_address: Option<u8>,
    pub(super) extclk_hz: Option<u32>,
    pub(super) data_lines: Option<u8>,
    pub(super) max_pixel_clock_hz: Option<u32>,
}

impl DriverState {
    pub(super) fn read(sysfs: &Path) -> Self {
        let devices = fs::read_dir(sysfs.join("bus/platform/devices")).into_iter().flatten();
        let is_ours = |device: &PathBuf| {
            strings(&device.join("of_node/compatible"))
                .is_some_and(|list| list.iter().any(|entry| entry == COMPATIBLE))
        };
        let mut ours: Vec<_> =
            devices.flatten().map(|entry| entry.path()).filter(is_ours).collect();
        ours.sort();
        Self {
            board: strings(&sysfs.join("firmware/devicetree/base/compatible")),
            is_loaded: sysfs.join("module/tapetum_sensor").exists(),
            sensors: ours.iter().map(|device| SensorNode::read(device)).collect(),
        }
    }

    /// What to do on a board whose device tree has no sensor of ours.
    pub(super) fn missing_overlay(&self) -> Option<String> {
        let board = self.board.as_ref().filter(|_| self.sensors.is_empty())?;
        let is_this = |chip: &&str| board.iter().any(|entry| entry == chip);
        let cure = match BOARDS.iter().find(|(chips, _)| chips.iter().any(is_this)) {
            Some((_, commands)) => {
                format!("with the package tapetum-dkms installed, run\n{commands}")
            }
            None => format!(
                "the package tapetum-dkms has none for this board ({}), so adapt one from {OVERLAYS}",
                board.first().map_or("", String::as_str).escape_debug()
            ),
        };
        Some(format!(
            "the overlay is missing: the device tree has no {COMPATIBLE} node\n{cure}\n\
             {RECIPES} gives the wiring that it expects, and says when to reboot"
        ))
    }

    /// What to do about a sensor to which the driver has not bound.
    pub(super) fn missing_driver(&self, sensor: &SensorNode) -> String {
        let name = &sensor.name;
        if self.is_loaded {
            format!(
                "the kernel driver tapetum_sensor is loaded but has not taken {name}; it waits for \
                 a clock, supply or I2C bus, or has failed, and `sudo dmesg | grep tapetum` or \
                 `sudo cat /sys/kernel/debug/devices_deferred` says which"
            )
        } else {
            format!(
                "the kernel driver for {name} is missing; run `sudo modprobe tapetum_sensor`, and \
                 if that finds no module, `sudo apt install ./tapetum-dkms_*.deb` with this \
                 kernel's headers"
            )
        }
    }
}

impl SensorNode {
    fn read(device: &Path) -> Self {
        let number = |attribute: &str| {
            let text = fs::read_to_string(device.join(attribute)).ok()?;
            let (digits, radix) = text.strip_prefix("0x").map_or((&*text, 10), |hex| (hex, 16));
            u32::from_str_radix(digits.trim(), radix).ok()
        };
        let byte = |attribute| number(attribute).and_then(|value| value.try_into().ok());
        // The attributes exist only while the driver is bound.
        let wiring = number("i2c_bus").map(|bus| Wiring {
            i2c: format!("/dev/i2c-{bus}").into(),
            i2c_address: byte("i2c_address"),
            extclk_hz: number("extclk_hz"),
            data_lines: byte("data_lines"),
            max_pixel_clock_hz: number("max_pixel_clock_hz"),
        });
        Self { name: device.file_name().unwrap_or_default().to_string_lossy().into(), wiring }
    }

    pub(super) fn entity(&self) -> String {
        format!("{ENTITY} {}", self.name).chars().take(ENTITY_NAME_BYTES).collect()
    }
}

/// A device-tree property that is a list of strings.
fn strings(file: &Path) -> Option<Vec<String>> {
    let bytes = fs::read(file).ok()?;
    Some(String::from_utf8_lossy(&bytes).split_terminator('\0').map(str::to_owned).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_commands_for_each_overlay_are_the_manuals() {
        let manual = include_str!("../../../../../docs/hardware.md");
        for command in BOARDS.iter().flat_map(|(_, commands)| commands.lines()) {
            assert!(manual.contains(command), "{command}");
        }
    }
}

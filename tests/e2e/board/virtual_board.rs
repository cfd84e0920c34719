//! An arm64 machine in QEMU whose device tree holds our ZynqMP overlay. The emulator runs out
//! here, where it is fast, and reaches the guest's I2C bus and DMA engine through two sockets.

#[path = "../../kernel/i2c.rs"]
mod i2c;

use std::{
    io::{self, Write},
    os::unix::net::UnixStream,
    path::PathBuf,
    thread,
    time::Duration,
};

use tapetum_emulator::{Chip, Emulator, Frame, Scene};

use crate::{
    kernel::rig::{Rig, write_scene},
    support::repository,
};

/// Leaves the emulated processor time for each frame.
const PAUSE: Duration = Duration::from_millis(200);

pub(super) fn binary() -> PathBuf {
    repository("target/cross/aarch64-unknown-linux-gnu/debug/tapetum")
}

/// Boots with every driver loaded but ours.
pub(super) fn boot() -> (Rig, Emulator) {
    let mut rig = Rig::boot_from("tests/board", binary());
    // First, because the guest reads an end of file from a port that has no peer.
    let [bus, pixels] = ["i2c", "pixels"].map(|name| UnixStream::connect(rig.path(name)).unwrap());
    for line in [
        // The root is the host's, which has no arm64 libraries.
        "mount --bind $RIG/tools/lib /lib",
        "export LD_LIBRARY_PATH=$RIG/tools/usr/lib/aarch64-linux-gnu",
        "mount -t debugfs none /sys/kernel/debug",
        "modprobe -a i2c-dev fixed v4l2-fwnode videobuf2-v4l2 videobuf2-dma-contig",
        "insmod $RIG/modules/rig_board.ko && insmod $RIG/modules/rig_dma.ko",
        "insmod $RIG/source/drivers/media/platform/xilinx/xilinx-video.ko",
        "exec 3<> $(echo /dev/vport*p1)",
        "dd bs=64 if=/dev/rig-board >&3 &",
        "dd bs=64 iflag=fullblock of=/dev/rig-board <&3 &",
        "dd bs=64k of=/dev/rig-dma if=$(echo /dev/vport*p2) &",
    ] {
        rig.run(line);
    }

    write_scene(&rig.path("scene.png"));
    let scene = Scene::open(rig.path("scene.png")).unwrap();
    let sensor = Emulator::new(Chip::Ar0230, scene, tapetum_emulator::Rig::default());
    let (on_bus, on_pixels) = (sensor.clone(), sensor.clone());
    // Both end with an error when the machine does.
    thread::spawn(move || i2c::answer_transfers(bus, on_bus));
    thread::spawn(move || send_frames(pixels, &on_pixels));
    (rig, sensor)
}

/// The layout is `struct frame` in `tests/board/modules/rig_dma.c`.
fn send_frames(mut engine: UnixStream, sensor: &Emulator) -> io::Result<()> {
    let mut frame = Frame::default();
    loop {
        thread::sleep(PAUSE);
        // In standby this is a frame without rows, which no buffer takes.
        let rows = if sensor.step(&mut frame).is_ok() { frame.height } else { 0 };
        let row_bytes = frame.width * 2;
        engine.write_all([row_bytes, rows].map(u32::to_le_bytes).as_flattened())?;
        engine.write_all(&frame.bytes()[..(row_bytes * rows) as usize])?;
    }
}

//! The emulator as the rig's sensor. It answers I2C transfers from `/dev/rig-board`, writes
//! frames of a fixed size to standard output, and takes a light level or a fault's name from
//! each line of standard input.

mod i2c;

use std::{
    fs::File,
    io::{self, Write},
    os::fd::AsFd,
    thread,
    time::Duration,
};

use tapetum_emulator::{Chip, Emulator, Frame, Rig, Scene};

const ROW_BYTES: usize = 640 * 2;
const ROWS: usize = 480;
/// Leaves most of the emulated processor to the camera.
const PAUSE: Duration = Duration::from_millis(100);

fn main() -> io::Result<()> {
    let scene = std::env::args().nth(1).ok_or(io::Error::other("usage: rig-sensor SCENE"))?;
    let scene = Scene::open(scene).map_err(io::Error::other)?;
    let emulator = Emulator::new(Chip::Ar0230, scene, Rig::default());
    let (on_bus, commanded) = (emulator.clone(), emulator.clone());
    let board = File::options().read(true).write(true).open("/dev/rig-board")?;
    thread::spawn(move || i2c::answer_transfers(board, on_bus).expect("the board's node works"));
    thread::spawn(move || follow_commands(&commanded));
    send_frames(&emulator)
}

fn follow_commands(emulator: &Emulator) {
    for line in io::stdin().lines().map_while(Result::ok) {
        match line.parse() {
            Ok(stops) => emulator.set_light_ev(stops),
            Err(_) => emulator.inject(line.parse().expect("a fault's name")),
        }
    }
}

/// Like a receiver, it cuts off or leaves empty whatever does not fit its size.
fn send_frames(emulator: &Emulator) -> io::Result<()> {
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (mut frame, mut fitted) = (Frame::default(), vec![0; ROW_BYTES * ROWS]);
    loop {
        thread::sleep(PAUSE);
        if emulator.step(&mut frame).is_ok() {
            let rows = frame.bytes().chunks(frame.width as usize * 2);
            for (to, from) in fitted.chunks_mut(ROW_BYTES).zip(rows) {
                let shared = from.len().min(ROW_BYTES);
                to[..shared].copy_from_slice(&from[..shared]);
            }
            output.write_all(&fitted)?;
        }
    }
}

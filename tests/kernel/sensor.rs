//! The emulator as the rig's sensor. It answers I2C transfers from `/dev/rig-board`, writes
//! frames of a fixed size to standard output, and takes a light level or a fault's name from
//! each line of standard input.

use std::{
    fs::File,
    io::{self, Read, Write},
    os::fd::AsFd,
    thread,
    time::Duration,
};

use embedded_hal::i2c::I2c;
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
    thread::spawn(move || answer_transfers(on_bus).expect("the board's node works"));
    thread::spawn(move || follow_commands(&commanded));
    send_frames(&emulator)
}

/// The layout is `struct transfer` in `modules/rig_board.c`.
fn answer_transfers(mut emulator: Emulator) -> io::Result<()> {
    let mut board = File::options().read(true).write(true).open("/dev/rig-board")?;
    let mut transfer = [0; 64];
    loop {
        board.read_exact(&mut transfer)?;
        let [_, address, write_length, read_length, acknowledged, data @ ..] = &mut transfer;
        let written = data[..usize::from(*write_length)].to_vec();
        let outcome = match &mut data[..usize::from(*read_length)] {
            [] => emulator.write(*address, &written),
            read => emulator.write_read(*address, &written, read),
        };
        *acknowledged = outcome.is_ok().into();
        board.write_all(&transfer)?;
    }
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

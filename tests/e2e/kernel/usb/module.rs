//! A USB raw module: the emulator behind a bridge that behaves as Leopard Imaging's tool expects.
//!
//! Its firmware sets the sensor up from tables of its own, and does so again, a little late,
//! whenever a stream starts. It passes on only frames of the size that the host has chosen.

use std::{
    net::TcpStream,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use embedded_hal::i2c::I2c;
use parking_lot::Mutex;
use tapetum_emulator::{Chip, Emulator, Frame, Rig as Wiring, Scene};

use super::{
    descriptors::{self, PAYLOAD_BYTES},
    usbip::{Cable, Request},
};
use crate::kernel::rig::{Rig, write_scene};

pub(super) const EXTCLK_HZ: u32 = 24_000_000;
const SIZES: [[u16; 2]; 2] = [[320, 240], [640, 360]];
const TABLE_DELAY: Duration = Duration::from_millis(200);
/// Frames in between are cut short, which leaves most of the emulated processor to the camera.
const WHOLE_FRAME_INTERVAL: Duration = Duration::from_millis(350);
const HEADER_BYTES: usize = 12;

const REVISIONS: u8 = 0x07;
const SENSOR_REGISTER: u8 = 0x0E;
const ANY_I2C: u8 = 0x10;
const SET_CUR: u8 = 0x01;

#[derive(Clone, Copy)]
pub(super) struct Build {
    pub(super) vendor: u16,
    pub(super) unit: u8,
    /// The top four bits of the hardware revision.
    pub(super) frame_kind: u8,
    pub(super) bits: u8,
    pub(super) sensor_address: u8,
    /// Otherwise the tables are loaded once, at power-on.
    pub(super) reloads: bool,
}

/// Unplugged when it is dropped.
pub(super) struct Module {
    pub(super) sensor: Emulator,
    firmware: Arc<Mutex<Firmware>>,
    cable: Cable,
}

struct Firmware {
    build: Build,
    sensor: Emulator,
    cable: Cable,
    frame_index: u8,
    streaming: Option<[u16; 2]>,
    tables_due: Option<Instant>,
    /// The register controls answer a read with this.
    reply: Vec<u8>,
    /// The selector of every request to the extension unit.
    selectors: Vec<u8>,
    flash_changed: bool,
    powered: bool,
}

impl Module {
    pub(super) fn plug_into(rig: &mut Rig, build: Build) -> Self {
        let scene = rig.path("scene.png");
        write_scene(&scene);
        let wiring =
            Wiring { extclk_hz: EXTCLK_HZ, address: build.sensor_address, ..Wiring::default() };
        let sensor = Emulator::new(Chip::Ar0230, Scene::open(scene).unwrap(), wiring);
        // The guest can reach nothing, so it listens, and hands the connection to its kernel as
        // port 0, descriptor 0, device 1, high speed.
        rig.run("modprobe vhci-hcd && modprobe uvcvideo nodrop=0");
        rig.run("while [ -e /dev/video0 ]; do sleep 0.2; done");
        rig.run("echo 'echo 0 0 1 3 > /sys/devices/platform/vhci_hcd.0/attach' > attach");
        rig.run("nc -l -p 3240 -e sh attach &");
        rig.run("until netstat -ltn | grep -q :3240; do sleep 0.2; done");
        let cable = Cable::new(TcpStream::connect(("127.0.0.1", rig.usb_port)).unwrap());
        let mut firmware = Firmware {
            build,
            sensor: sensor.clone(),
            cable: cable.clone(),
            frame_index: 1,
            streaming: None,
            tables_due: None,
            reply: Vec::new(),
            selectors: Vec::new(),
            flash_changed: false,
            powered: true,
        };
        firmware.load_tables(SIZES[0]);
        let firmware = Arc::new(Mutex::new(firmware));
        let (answering, sending, host) = (firmware.clone(), firmware.clone(), cable.clone());
        thread::spawn(move || host.serve(|request| answering.lock().answer(request)));
        thread::spawn(move || send_frames(&sending));
        rig.run("until [ -e /dev/video0 ]; do sleep 0.2; done");
        Self { sensor, firmware, cable }
    }

    pub(super) fn register(&self, register: u16) -> u16 {
        let mut firmware = self.firmware.lock();
        let address = firmware.build.sensor_address;
        u16::from_be_bytes(firmware.read(address, register.to_be_bytes()).unwrap())
    }

    /// The controls of the extension unit that the host has touched in any way.
    pub(super) fn selectors(&self) -> Vec<u8> {
        let mut selectors = self.firmware.lock().selectors.clone();
        selectors.sort_unstable();
        selectors.dedup();
        selectors
    }

    pub(super) fn has_changed_its_flash(&self) -> bool {
        self.firmware.lock().flash_changed
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        self.firmware.lock().powered = false;
        self.cable.pull();
    }
}

impl Firmware {
    fn answer(&mut self, request: &Request) -> Option<Vec<u8>> {
        let (standard_read, class) = (request.kind == 0x80, request.kind & 0x7F == 0x21);
        match (request.code, request.selector) {
            (6, 1) if standard_read => Some(descriptors::device(self.build.vendor)),
            (6, 2) if standard_read => {
                let sizes = SIZES.map(|size| self.labelled(size));
                Some(descriptors::configuration(self.build.unit, &sizes))
            }
            (0, _) if standard_read => Some(vec![0, 0]),
            _ if class && request.unit == self.build.unit => self.extension(request),
            _ if class && request.interface == 1 => self.negotiate(request),
            _ if class || standard_read => None,
            // Clearing the endpoint's halt is how a bulk stream ends, and nothing else comes then.
            _ => {
                self.streaming = None;
                self.cable.flush();
                Some(Vec::new())
            }
        }
    }

    fn negotiate(&mut self, request: &Request) -> Option<Vec<u8>> {
        const COMMIT: u8 = 2;
        if request.code == SET_CUR {
            self.frame_index = request.data[3];
        }
        let size = *SIZES.get(usize::from(self.frame_index).checked_sub(1)?)?;
        if (request.code, request.selector) == (SET_CUR, COMMIT) {
            self.streaming = Some(size);
            self.tables_due = self.build.reloads.then(|| Instant::now() + TABLE_DELAY);
        }
        Some(descriptors::stream_parameters(self.frame_index, self.labelled(size)))
    }

    fn extension(&mut self, request: &Request) -> Option<Vec<u8>> {
        self.selectors.push(request.selector);
        let length: u16 = match request.selector {
            REVISIONS => 49,
            SENSOR_REGISTER => 5,
            ANY_I2C => 262,
            _ => return None,
        };
        let mut value = match request.code {
            0x85 => return Some(length.to_le_bytes().to_vec()),
            0x86 => return Some(vec![0b11]),
            SET_CUR => return self.access(request.selector, &request.data).map(|()| Vec::new()),
            _ if request.selector == REVISIONS => vec![0x02, 0x01 | self.build.frame_kind << 4],
            _ => self.reply.clone(),
        };
        value.resize(length.into(), 0);
        Some(value)
    }

    /// The first control hides a silent sensor, and the second stalls.
    fn access(&mut self, selector: u8, message: &[u8]) -> Option<()> {
        let own = self.build.sensor_address;
        match (selector, message) {
            (SENSOR_REGISTER, [1, 0x00, 0xFA | 0xFB, ..]) => self.flash_changed = true,
            (SENSOR_REGISTER, [1, rest @ ..]) => _ = self.sensor.write(own, rest),
            (SENSOR_REGISTER, &[0, high, low, ..]) => {
                let value = self.read(own, [high, low]).unwrap_or([0xFF; 2]);
                self.reply = [&[0; 3][..], &value].concat();
            }
            (ANY_I2C, [0x82, 1, 0, address, rest @ ..]) => {
                self.sensor.write(address >> 1, &rest[..4]).ok()?;
            }
            (ANY_I2C, &[0x02, 1, 0, address, high, low, ..]) => {
                self.reply = [&[0; 6][..], &self.read(address >> 1, [high, low])?].concat();
            }
            _ => return None,
        }
        Some(())
    }

    fn read(&mut self, address: u8, register: [u8; 2]) -> Option<[u8; 2]> {
        let mut value = [0; 2];
        self.sensor.write_read(address, &register, &mut value).ok().map(|()| value)
    }

    /// Linear, at 25 frames a second from a pixel clock of 48 MHz.
    fn load_tables(&mut self, [width, height]: [u16; 2]) {
        self.sensor.hard_reset();
        let clocks = [(0x302E, 4), (0x3030, 96), (0x302C, 1), (0x302A, 12)];
        let window = [(0x3004, 4), (0x3008, 3 + width), (0x3002, 0), (0x3006, height - 1)];
        let timing = [(0x300C, 1200), (0x300A, 800), (0x3012, 100)];
        let output = [(0x3082, 9), (0x31AC, 0x0C0C), (0x31D0, 0), (0x2400, 3), (0x3064, 0x1802)];
        let tables =
            [&[(0x301A, 0x10D8)][..], &clocks, &window, &timing, &output, &[(0x301A, 0x10DC)]];
        for (register, value) in tables.concat() {
            let message = [register, value].map(u16::to_be_bytes);
            let _ = self.sensor.write(self.build.sensor_address, message.as_flattened());
        }
    }

    /// Eight-bit samples travel two to a pixel.
    fn labelled(&self, [width, height]: [u16; 2]) -> [u16; 2] {
        [if self.build.bits == 8 { width / 2 } else { width }, height]
    }

    /// The size of the frames to pass on, if any.
    fn turn(&mut self) -> Option<[u16; 2]> {
        let size = self.streaming?;
        match self.tables_due.take_if(|due| *due <= Instant::now()) {
            Some(_) => self.load_tables(size),
            None if self.tables_due.is_none() => return Some(size),
            None => {}
        }
        None
    }
}

fn send_frames(firmware: &Mutex<Firmware>) -> std::io::Result<()> {
    let (sensor, cable, bits) = {
        let firmware = firmware.lock();
        (firmware.sensor.clone(), firmware.cable.clone(), firmware.build.bits)
    };
    let (mut frame, mut whole_due, mut sent) = (Frame::default(), Instant::now(), 0);
    while firmware.lock().powered {
        let before = frame.sequence;
        let made = sensor.wait(&mut frame, Duration::from_millis(100));
        let (Some(size), Ok(())) = (firmware.lock().turn(), made) else { continue };
        let fits = [frame.width, frame.height] == size.map(u32::from);
        let whole = fits && cable.is_idle() && Instant::now() >= whole_due;
        for sequence in before + 1..=frame.sequence {
            sent += 1;
            if whole && sequence == frame.sequence {
                cable.send(payloads(&top_bits(frame.bytes(), bits), sent))?;
                whole_due = Instant::now() + WHOLE_FRAME_INTERVAL;
            } else {
                cable.send(payloads(&[0; 2], sent))?;
            }
        }
    }
    Ok(())
}

fn top_bits(words: &[u8], bits: u8) -> Vec<u8> {
    let samples = words.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word) >> (12 - bits));
    match bits {
        12 => words.to_vec(),
        8 => samples.map(|sample| sample as u8).collect(),
        _ => samples.flat_map(u16::to_le_bytes).collect(),
    }
}

/// Each has a header, in which one bit changes with each frame and another marks its end.
fn payloads(frame: &[u8], number: u64) -> impl Iterator<Item = Vec<u8>> {
    let parts = frame.chunks(PAYLOAD_BYTES - HEADER_BYTES);
    let last = parts.len() - 1;
    parts.enumerate().map(move |(index, part)| {
        let flags = 0x80 | u8::from(index == last) << 1 | (number % 2) as u8;
        [&[HEADER_BYTES as u8, flags][..], &[0; HEADER_BYTES - 2], part].concat()
    })
}

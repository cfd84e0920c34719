//! A device's end of USB/IP, with a control endpoint and one bulk endpoint towards the host.

use std::{
    collections::VecDeque,
    io::{self, Read, Write},
    net::{Shutdown, TcpStream},
    sync::Arc,
};

use parking_lot::Mutex;

const SUBMIT: u32 = 1;
const SUBMITTED: u32 = 3;
const UNLINKED: u32 = 4;
const TOWARDS_HOST: u32 = 1;

/// A control transfer.
pub(super) struct Request {
    pub(super) kind: u8,
    pub(super) code: u8,
    /// The high byte of `wValue`: a descriptor's type or a control's selector.
    pub(super) selector: u8,
    /// The high byte of `wIndex`.
    pub(super) unit: u8,
    /// Its low byte.
    pub(super) interface: u8,
    pub(super) data: Vec<u8>,
}

#[derive(Clone)]
pub(super) struct Cable(Arc<Mutex<Ends>>);

struct Ends {
    socket: TcpStream,
    /// Bulk transfers that the host has asked for, by number.
    asked: VecDeque<u32>,
    payloads: VecDeque<Vec<u8>>,
}

impl Cable {
    pub(super) fn new(socket: TcpStream) -> Self {
        socket.set_nodelay(true).unwrap();
        let ends = Ends { socket, asked: VecDeque::new(), payloads: VecDeque::new() };
        Self(Arc::new(Mutex::new(ends)))
    }

    /// Runs until the cable is pulled. An answer of `None` stalls the transfer.
    pub(super) fn serve(
        &self,
        mut answer: impl FnMut(&Request) -> Option<Vec<u8>>,
    ) -> io::Result<()> {
        let mut socket = self.0.lock().socket.try_clone()?;
        loop {
            let mut header = [0; 48];
            socket.read_exact(&mut header)?;
            let word = |index: usize| u32::from_be_bytes(header.as_chunks().0[index]);
            let [command, number, _, direction, endpoint, unlinked, length] =
                std::array::from_fn(word);
            if command != SUBMIT {
                self.0.lock().unlink(number, unlinked)?;
            } else if endpoint != 0 {
                let mut ends = self.0.lock();
                ends.asked.push_back(number);
                ends.deliver()?;
            } else {
                let length = length as usize;
                let mut data = vec![0; if direction == TOWARDS_HOST { 0 } else { length }];
                socket.read_exact(&mut data)?;
                let [.., kind, code, _, selector, interface, unit, _, _] = header;
                let reply = answer(&Request { kind, code, selector, unit, interface, data });
                let mut ends = self.0.lock();
                match reply {
                    None => ends.reply([SUBMITTED, number], -libc::EPIPE, 0, &[])?,
                    Some(mut reply) if direction == TOWARDS_HOST => {
                        reply.truncate(length);
                        ends.reply([SUBMITTED, number], 0, reply.len(), &reply)?;
                    }
                    Some(_) => ends.reply([SUBMITTED, number], 0, length, &[])?,
                }
            }
        }
    }

    pub(super) fn send(&self, payloads: impl IntoIterator<Item = Vec<u8>>) -> io::Result<()> {
        let mut ends = self.0.lock();
        ends.payloads.extend(payloads);
        ends.deliver()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.0.lock().payloads.is_empty()
    }

    pub(super) fn flush(&self) {
        self.0.lock().payloads.clear();
    }

    pub(super) fn pull(&self) {
        let _ = self.0.lock().socket.shutdown(Shutdown::Both);
    }
}

impl Ends {
    fn deliver(&mut self) -> io::Result<()> {
        while let Some(&number) = self.asked.front()
            && let Some(payload) = self.payloads.pop_front()
        {
            self.asked.pop_front();
            self.reply([SUBMITTED, number], 0, payload.len(), &payload)?;
        }
        Ok(())
    }

    fn unlink(&mut self, number: u32, transfer: u32) -> io::Result<()> {
        let status = if self.asked.contains(&transfer) { -libc::ECONNRESET } else { 0 };
        self.asked.retain(|&asked| asked != transfer);
        self.reply([UNLINKED, number], status, 0, &[])
    }

    fn reply(&mut self, to: [u32; 2], status: i32, length: usize, data: &[u8]) -> io::Result<()> {
        let header = [to[0], to[1], 0, 0, 0, status as u32, length as u32, 0, 0, 0, 0, 0];
        self.socket.write_all(&[header.map(u32::to_be_bytes).as_flattened(), data].concat())
    }
}

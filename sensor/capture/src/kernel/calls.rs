//! System calls behind safe signatures.

use std::{
    fs::File,
    io,
    os::fd::AsRawFd,
    ptr::{self, NonNull},
    time::Duration,
};

use embedded_hal::i2c::Operation;

use super::abi::*;

/// Arguments that hold no pointer, so that the kernel touches nothing but the argument.
pub(crate) trait SelfContained: Zeroed {}
impl SelfContained for u32 {}
impl SelfContained for v4l2_capability {}
impl SelfContained for v4l2_fmtdesc {}
impl SelfContained for v4l2_format {}
impl SelfContained for v4l2_requestbuffers {}
impl SelfContained for v4l2_streamparm {}
impl SelfContained for v4l2_query_ext_ctrl {}
impl SelfContained for v4l2_subdev_format {}
impl SelfContained for v4l2_subdev_selection {}
impl SelfContained for v4l2_subdev_mbus_code_enum {}
impl SelfContained for v4l2_selection {}
impl SelfContained for v4l2_frmsizeenum {}
impl SelfContained for media_entity_desc {}
impl SelfContained for media_link_desc {}

/// # Safety
/// `argument`, and every pointer inside it, must be what the request expects.
unsafe fn ioctl(file: &File, request: libc::Ioctl, argument: usize) -> io::Result<usize> {
    loop {
        // SAFETY: the caller's promise.
        let result = unsafe { libc::ioctl(file.as_raw_fd(), request, argument) };
        match usize::try_from(result).map_err(|_| io::Error::last_os_error()) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

fn address_of<T: ?Sized>(value: &mut T) -> usize {
    ptr::from_mut(value).expose_provenance()
}

pub(crate) fn call<T: SelfContained>(
    file: &File,
    request: &Request<T>,
    mut argument: T,
) -> io::Result<T> {
    // SAFETY: the request's number holds the size of `T`, and `T` points at nothing.
    unsafe { ioctl(file, request.number, address_of(&mut argument)) }.map(|_| argument)
}

/// A request about one MMAP buffer of one plane. For single-planar nodes the plane is filled
/// in from the buffer, so that callers need not tell the two apart.
pub(crate) fn buffer_call(
    file: &File,
    request: &Request<v4l2_buffer>,
    kind: u32,
    index: u32,
) -> io::Result<(v4l2_buffer, v4l2_plane)> {
    let mut buffer = v4l2_buffer { index, kind, memory: V4L2_MEMORY_MMAP, ..Zeroed::ZERO };
    let mut plane = v4l2_plane::ZERO;
    if kind == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE {
        buffer.m = address_of(&mut plane);
        buffer.length = 1;
    }
    // SAFETY: the only pointer is to `length` planes, which outlive the call.
    unsafe { ioctl(file, request.number, address_of(&mut buffer)) }?;
    if kind != V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE {
        (plane.bytesused, plane.length, plane.m) =
            (buffer.bytesused, buffer.length, buffer.m.to_ne_bytes());
    }
    Ok((buffer, plane))
}

/// Gets or sets one integer control.
pub(crate) fn control_call(
    file: &File,
    request: &Request<v4l2_ext_controls>,
    id: u32,
    value: [u8; 8],
) -> io::Result<[u8; 8]> {
    let mut control = v4l2_ext_control { id, value, ..Zeroed::ZERO };
    let mut list =
        v4l2_ext_controls { count: 1, controls: address_of(&mut control), ..Zeroed::ZERO };
    // SAFETY: the list points at one control that outlives the call. Its payload size is zero,
    // so the kernel never takes the value for a pointer.
    unsafe { ioctl(file, request.number, address_of(&mut list)) }.map(|_| control.value)
}

/// An entity's pads, and the links that leave it.
pub(crate) fn pads_and_links(
    file: &File,
    entity: &media_entity_desc,
) -> io::Result<(Vec<media_pad_desc>, Vec<media_link_desc>)> {
    // The call takes no lengths, and the graph may have grown since the entity was described.
    // Its counts are 16 bits wide, and the pages that stay untouched cost nothing.
    const PAD: usize = size_of::<media_pad_desc>() / 4;
    const LINK: usize = size_of::<media_link_desc>() / 4;
    let (mut pads, mut links) = (vec![0u32; PAD << 16], vec![0u32; LINK << 16]);
    let mut list = media_links_enum {
        entity: entity.id,
        pads: address_of(&mut pads[..]),
        links: address_of(&mut links[..]),
        ..Zeroed::ZERO
    };
    // SAFETY: there is room for every pad and link that there can be.
    unsafe { ioctl(file, MEDIA_IOC_ENUM_LINKS.number, address_of(&mut list)) }?;
    Ok((
        pads.as_chunks::<PAD>().0.iter().take(entity.pads.into()).map(reinterpret).collect(),
        links.as_chunks::<LINK>().0.iter().take(entity.links.into()).map(reinterpret).collect(),
    ))
}

/// A sub-device's routing table.
pub(crate) fn routes_of(file: &File) -> io::Result<Vec<v4l2_subdev_route>> {
    /// The most that the kernel passes.
    const ROOM: u32 = 256;
    let mut routes = vec![v4l2_subdev_route::ZERO; ROOM as usize];
    let mut table = v4l2_subdev_routing {
        which: V4L2_SUBDEV_FORMAT_ACTIVE,
        len_routes: ROOM,
        routes: address_of(&mut routes[..]) as u64,
        ..Zeroed::ZERO
    };
    // SAFETY: `routes` points at `len_routes` routes, which outlive the call.
    unsafe { ioctl(file, VIDIOC_SUBDEV_G_ROUTING.number, address_of(&mut table)) }?;
    routes.truncate(table.num_routes as usize);
    Ok(routes)
}

/// One request to a control of a USB camera's extension unit.
pub(crate) fn extension_query(
    file: &File,
    unit: u8,
    selector: u8,
    query: u8,
    bytes: &mut [u8],
) -> io::Result<()> {
    let size = u16::try_from(bytes.len()).map_err(|_| io::ErrorKind::InvalidInput)?;
    let mut request = uvc_xu_control_query { unit, selector, query, size, data: address_of(bytes) };
    // SAFETY: `data` points at `size` bytes, which outlive the call.
    unsafe { ioctl(file, UVCIOC_CTRL_QUERY.number, address_of(&mut request)) }.map(drop)
}

/// Reads the start of one structure of integers as another, as a C union does. `words` must be
/// free of padding; the rest of a larger `T` is zero.
pub(crate) fn reinterpret<T: Zeroed, Words: Zeroed>(words: &Words) -> T {
    let mut value = T::ZERO;
    let bytes = size_of::<T>().min(size_of::<Words>());
    // SAFETY: both hold at least `bytes`, and any bits are a value of a `Zeroed` type.
    unsafe {
        ptr::copy_nonoverlapping(ptr::from_ref(words).cast::<u8>(), (&raw mut value).cast(), bytes)
    };
    value
}

/// One transfer with a repeated start between its messages. Returns how many were made.
pub(crate) fn i2c_transfer(
    file: &File,
    address: u8,
    operations: &mut [Operation<'_>],
) -> io::Result<usize> {
    let message = |operation: &mut Operation<'_>| {
        let (flags, length, buf) = match operation {
            Operation::Read(bytes) => (I2C_M_RD as u16, bytes.len(), address_of(*bytes)),
            Operation::Write(bytes) => (0, bytes.len(), bytes.as_ptr().expose_provenance()),
        };
        let len = u16::try_from(length).map_err(|_| io::ErrorKind::InvalidInput)?;
        Ok(i2c_msg { addr: address.into(), flags, len, buf })
    };
    let mut messages = operations.iter_mut().map(message).collect::<io::Result<Vec<_>>>()?;
    let mut list =
        i2c_rdwr_ioctl_data { nmsgs: messages.len() as u32, msgs: address_of(&mut messages[..]) };
    // SAFETY: each message points at a borrowed slice of its length, and only those of reads
    // are written to.
    unsafe { ioctl(file, I2C_RDWR as libc::Ioctl, address_of(&mut list)) }
}

/// Fails as busy if a kernel driver has claimed the address.
pub(crate) fn i2c_select(file: &File, address: u8) -> io::Result<()> {
    // SAFETY: the argument is a number.
    unsafe { ioctl(file, I2C_SLAVE as libc::Ioctl, address.into()) }.map(drop)
}

/// Waits until a buffer is ready or the device has failed, and returns the events.
pub(crate) fn poll(file: &File, timeout: Duration) -> io::Result<i16> {
    let mut entry = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let timeout_ms = timeout.as_millis().try_into().unwrap_or(i32::MAX);
    // SAFETY: one entry, which outlives the call.
    match unsafe { libc::poll(&mut entry, 1, timeout_ms) } {
        0.. => Ok(entry.revents),
        _ => match io::Error::last_os_error() {
            error if error.kind() == io::ErrorKind::Interrupted => Ok(0),
            error => Err(error),
        },
    }
}

/// The clock that stamps buffers.
pub(crate) fn monotonic_time() -> Duration {
    // SAFETY: a `timespec` is integers, and the call writes only to it.
    let now = unsafe {
        let mut now: libc::timespec = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut now);
        now
    };
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

/// A driver's buffer, mapped for reading.
#[derive(Debug)]
pub(crate) struct Mapping {
    start: NonNull<u8>,
    length: usize,
}

// SAFETY: a mapping belongs to the process, not to a thread.
unsafe impl Send for Mapping {}

impl Mapping {
    pub(crate) fn new(file: &File, plane: &v4l2_plane) -> io::Result<Self> {
        let (length, offset) = (plane.length as usize, reinterpret::<u32, _>(&plane.m));
        // SAFETY: a new read-only mapping, at an address of the kernel's choosing.
        let start = unsafe {
            libc::mmap(
                ptr::null_mut(),
                length,
                libc::PROT_READ,
                libc::MAP_SHARED,
                file.as_raw_fd(),
                offset as libc::off_t,
            )
        };
        let start = NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED);
        Ok(Self { start: start.ok_or_else(io::Error::last_os_error)?, length })
    }

    /// Only for a buffer that is dequeued, which the device leaves alone.
    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the range is mapped until `self` drops, and `Stream` queues a buffer again
        // only through `&mut self`, after this borrow has ended.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.length) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the range that `new` mapped, and no borrow of it is left.
        unsafe { libc::munmap(self.start.as_ptr().cast(), self.length) };
    }
}

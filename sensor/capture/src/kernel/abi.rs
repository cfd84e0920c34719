//! Structures, requests and constants, under the kernel headers' names. A test compiles the
//! headers and compares every size, offset and number.
#![allow(non_camel_case_types)]

use std::marker::PhantomData;

use libc::{_IOR, _IOW, _IOWR, Ioctl, c_ulong};

/// A request whose argument is a `T`.
pub(crate) struct Request<T> {
    pub number: Ioctl,
    pub name: &'static str,
    argument: PhantomData<T>,
}

/// A structure of integers alone, for which all zeros is a value.
pub(crate) trait Zeroed: Copy {
    const ZERO: Self;
}

macro_rules! integers {
    ($($type:ty),*) => { $(impl Zeroed for $type { const ZERO: Self = 0; })* };
}
integers!(u8, u16, u32, u64, i32, i64, usize);

impl<T: Zeroed, const N: usize> Zeroed for [T; N] {
    const ZERO: Self = [T::ZERO; N];
}

/// `as` gives the header's name for a field, where it differs.
macro_rules! structures {
    ($($(#[$repr:meta])? $name:ident { $($field:ident $(as $c:literal)?: $type:ty),* $(,)? })*) => {
        $(
            #[derive(Clone, Copy)]
            #[repr(C)]
            $(#[$repr])?
            pub(crate) struct $name { $(pub $field: $type),* }

            impl Zeroed for $name {
                const ZERO: Self = Self { $($field: <$type>::ZERO),* };
            }
        )*

        #[cfg(test)]
        pub(super) const LAYOUTS: &[(&str, usize, &[(&str, usize)])] = &[$((
            stringify!($name),
            size_of::<$name>(),
            &[$(([$($c,)? stringify!($field)][0], std::mem::offset_of!($name, $field))),*],
        )),*];
    };
}

// Pointers are `usize`, and a union is its largest or most aligned member.
structures! {
    timeval { tv_sec: libc::time_t, tv_usec: libc::suseconds_t }
    v4l2_capability {
        driver: [u8; 16], card: [u8; 32], bus_info: [u8; 32], version: u32, capabilities: u32,
        device_caps: u32, reserved: [u32; 3],
    }
    v4l2_fmtdesc {
        index: u32, kind as "type": u32, flags: u32, description: [u8; 32], pixelformat: u32,
        mbus_code: u32, reserved: [u32; 3],
    }
    v4l2_pix_format {
        width: u32, height: u32, pixelformat: u32, field: u32, bytesperline: u32, sizeimage: u32,
        colorspace: u32, private as "priv": u32, flags: u32, ycbcr_enc: u32, quantization: u32,
        xfer_func: u32,
    }
    v4l2_plane_pix_format { sizeimage: u32, bytesperline: u32, reserved: [u16; 6] }
    v4l2_pix_format_mplane {
        width: u32, height: u32, pixelformat: u32, field: u32, colorspace: u32,
        plane_fmt: [v4l2_plane_pix_format; 8], num_planes: u8, flags: u8, ycbcr_enc: u8,
        quantization: u8, xfer_func: u8, reserved: [u8; 7],
    }
    v4l2_format { kind as "type": u32, fmt: [usize; 200 / size_of::<usize>()] }
    v4l2_requestbuffers {
        count: u32, kind as "type": u32, memory: u32, capabilities: u32, flags: u8, reserved: [u8; 3],
    }
    v4l2_plane { bytesused: u32, length: u32, m: [u8; size_of::<c_ulong>()], data_offset: u32, reserved: [u32; 11] }
    v4l2_buffer {
        index: u32, kind as "type": u32, bytesused: u32, flags: u32, field: u32, timestamp: timeval,
        timecode: [u32; 4], sequence: u32, memory: u32, m: usize, length: u32, reserved2: u32,
        request_fd: i32,
    }
    v4l2_streamparm {
        kind as "type": u32, capability as "parm.capture.capability": u32,
        capturemode as "parm.capture.capturemode": u32,
        numerator as "parm.capture.timeperframe.numerator": u32,
        denominator as "parm.capture.timeperframe.denominator": u32,
        rest as "parm.capture.extendedmode": [u32; 46],
    }
    v4l2_query_ext_ctrl {
        id: u32, kind as "type": u32, name: [u8; 32], minimum: i64, maximum: i64, step: u64,
        default_value: i64, flags: u32, elem_size: u32, elems: u32, nr_of_dims: u32, dims: [u32; 4],
        reserved: [u32; 32],
    }
    v4l2_ext_control { id: u32, size: u32, reserved2: u32, value as "value64": [u8; 8] }
    v4l2_ext_controls {
        which: u32, count: u32, error_idx: u32, request_fd: i32, reserved: u32, controls: usize,
    }
    v4l2_subdev_format {
        which: u32, pad: u32, width as "format.width": u32, height as "format.height": u32,
        code as "format.code": u32, field as "format.field": u32,
        colorspace as "format.colorspace": u32, rest as "format.ycbcr_enc": [u32; 15],
    }
    v4l2_rect { left: i32, top: i32, width: u32, height: u32 }
    v4l2_selection { kind as "type": u32, target: u32, flags: u32, r: v4l2_rect, reserved: [u32; 9] }
    v4l2_subdev_selection {
        which: u32, pad: u32, target: u32, flags: u32, r: v4l2_rect, stream: u32, reserved: [u32; 7],
    }
    v4l2_subdev_mbus_code_enum {
        pad: u32, index: u32, code: u32, which: u32, rest as "flags": [u32; 8],
    }
    v4l2_subdev_route {
        sink_pad: u32, sink_stream: u32, source_pad: u32, source_stream: u32, flags: u32,
        reserved: [u32; 5],
    }
    v4l2_subdev_routing {
        which: u32, len_routes: u32, routes: u64, num_routes: u32, reserved: [u32; 11],
    }
    v4l2_frmsizeenum {
        index: u32, pixel_format: u32, kind as "type": u32, width as "discrete.width": u32,
        height as "discrete.height": u32, rest as "stepwise.step_width": [u32; 6],
    }
    uvc_xu_control_query { unit: u8, selector: u8, query: u8, size: u16, data: usize }
    media_entity_desc {
        id: u32, name: [u8; 32], kind as "type": u32, revision: u32, flags: u32, group_id: u32,
        pads: u16, links: u16, reserved: [u32; 4], major as "dev.major": u32,
        minor as "dev.minor": u32, rest as "raw[8]": [u8; 176],
    }
    media_pad_desc { entity: u32, index: u16, flags: u32, reserved: [u32; 2] }
    media_link_desc { source: media_pad_desc, sink: media_pad_desc, flags: u32, reserved: [u32; 2] }
    media_links_enum { entity: u32, pads: usize, links: usize, reserved: [u32; 4] }
    i2c_msg { addr: u16, flags: u16, len: u16, buf: usize }
    i2c_rdwr_ioctl_data { msgs: usize, nmsgs: u32 }
}

macro_rules! requests {
    ($($name:ident = $direction:ident($group:literal, $number:literal, $type:ty);)*) => {
        $(pub(crate) const $name: Request<$type> = Request {
            number: $direction::<$type>($group as u32, $number),
            name: stringify!($name),
            argument: PhantomData,
        };)*

        #[cfg(test)]
        pub(super) const REQUESTS: &[(&str, u32)] = &[$(($name.name, $name.number as u32)),*];
    };
}

requests! {
    VIDIOC_QUERYCAP = _IOR(b'V', 0, v4l2_capability);
    VIDIOC_ENUM_FMT = _IOWR(b'V', 2, v4l2_fmtdesc);
    VIDIOC_G_FMT = _IOWR(b'V', 4, v4l2_format);
    VIDIOC_S_FMT = _IOWR(b'V', 5, v4l2_format);
    VIDIOC_REQBUFS = _IOWR(b'V', 8, v4l2_requestbuffers);
    VIDIOC_QUERYBUF = _IOWR(b'V', 9, v4l2_buffer);
    VIDIOC_QBUF = _IOWR(b'V', 15, v4l2_buffer);
    VIDIOC_DQBUF = _IOWR(b'V', 17, v4l2_buffer);
    VIDIOC_STREAMON = _IOW(b'V', 18, u32);
    VIDIOC_STREAMOFF = _IOW(b'V', 19, u32);
    VIDIOC_S_PARM = _IOWR(b'V', 22, v4l2_streamparm);
    VIDIOC_G_EXT_CTRLS = _IOWR(b'V', 71, v4l2_ext_controls);
    VIDIOC_S_EXT_CTRLS = _IOWR(b'V', 72, v4l2_ext_controls);
    VIDIOC_TRY_FMT = _IOWR(b'V', 64, v4l2_format);
    VIDIOC_ENUM_FRAMESIZES = _IOWR(b'V', 74, v4l2_frmsizeenum);
    VIDIOC_G_SELECTION = _IOWR(b'V', 94, v4l2_selection);
    VIDIOC_S_SELECTION = _IOWR(b'V', 95, v4l2_selection);
    VIDIOC_QUERY_EXT_CTRL = _IOWR(b'V', 103, v4l2_query_ext_ctrl);
    VIDIOC_SUBDEV_G_FMT = _IOWR(b'V', 4, v4l2_subdev_format);
    VIDIOC_SUBDEV_S_FMT = _IOWR(b'V', 5, v4l2_subdev_format);
    VIDIOC_SUBDEV_ENUM_MBUS_CODE = _IOWR(b'V', 2, v4l2_subdev_mbus_code_enum);
    VIDIOC_SUBDEV_G_ROUTING = _IOWR(b'V', 38, v4l2_subdev_routing);
    VIDIOC_SUBDEV_S_SELECTION = _IOWR(b'V', 62, v4l2_subdev_selection);
    UVCIOC_CTRL_QUERY = _IOWR(b'u', 0x21, uvc_xu_control_query);
    RKCIF_CMD_SET_CSI_MEMORY_MODE = _IOW(b'V', 193, u32);
    MEDIA_IOC_ENUM_ENTITIES = _IOWR(b'|', 1, media_entity_desc);
    MEDIA_IOC_ENUM_LINKS = _IOWR(b'|', 2, media_links_enum);
    MEDIA_IOC_SETUP_LINK = _IOWR(b'|', 3, media_link_desc);
}

macro_rules! constants {
    ($($type:ty { $($name:ident = $value:expr;)* })*) => {
        $($(pub(crate) const $name: $type = $value;)*)*

        #[cfg(test)]
        pub(super) const CONSTANTS: &[(&str, u32)] = &[$($((stringify!($name), $name as u32),)*)*];
    };
}

constants! {
    u32 {
        V4L2_CAP_VIDEO_CAPTURE = 0x1;
        V4L2_CAP_VIDEO_CAPTURE_MPLANE = 0x1000;
        V4L2_CAP_STREAMING = 0x0400_0000;
        V4L2_CAP_IO_MC = 0x2000_0000;
        V4L2_CAP_DEVICE_CAPS = 0x8000_0000;
        V4L2_BUF_TYPE_VIDEO_CAPTURE = 1;
        V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE = 9;
        V4L2_MEMORY_MMAP = 1;
        V4L2_FIELD_NONE = 1;
        V4L2_PIX_FMT_PRIV_MAGIC = 0xFEED_CAFE;
        V4L2_BUF_FLAG_ERROR = 0x40;
        V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC = 0x2000;
        V4L2_COLORSPACE_REC709 = 3;
        V4L2_COLORSPACE_JPEG = 7;
        V4L2_COLORSPACE_RAW = 11;
        V4L2_YCBCR_ENC_709 = 2;
        V4L2_QUANTIZATION_FULL_RANGE = 1;
        V4L2_CTRL_TYPE_INTEGER64 = 5;
        V4L2_CTRL_FLAG_DISABLED = 0x1;
        V4L2_CTRL_FLAG_READ_ONLY = 0x4;
        V4L2_SUBDEV_FORMAT_ACTIVE = 1;
        V4L2_SUBDEV_ROUTE_FL_ACTIVE = 0x1;
        V4L2_SEL_TGT_CROP = 0;
        V4L2_SEL_TGT_CROP_DEFAULT = 1;
        V4L2_SEL_TGT_COMPOSE = 0x100;
        V4L2_FRMSIZE_TYPE_DISCRETE = 1;
        CSI_LVDS_MEM_WORD_LOW_ALIGN = 1;
        MEDIA_PAD_FL_SINK = 0x1;
        MEDIA_ENT_ID_FLAG_NEXT = 1 << 31;
        MEDIA_ENT_F_CAM_SENSOR = 0x2_0001;
        MEDIA_LNK_FL_ENABLED = 0x1;
        MEDIA_LNK_FL_IMMUTABLE = 0x2;
        I2C_SLAVE = 0x0703;
        I2C_RDWR = 0x0707;
        I2C_M_RD = 0x1;
    }
    u8 {
        USB_DT_INTERFACE = 0x04;
        USB_DT_CS_INTERFACE = 0x24;
        UVC_VC_EXTENSION_UNIT = 0x06;
        UVC_SET_CUR = 0x01;
        UVC_GET_CUR = 0x81;
        UVC_GET_LEN = 0x85;
    }
}

//! A V4L2 capture node, single- or multi-planar.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    BusFormat, PixelFormat, Stream,
    device::{Device, Error, kernel_name, nodes, text_of},
    kernel::{abi::*, calls::reinterpret},
};

/// A format as the driver has set it, which need not be the one asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VideoFormat {
    pub pixels: PixelFormat,
    pub width: u32,
    pub height: u32,
    /// Bytes from one row to the next, padding included.
    pub stride: usize,
    pub(crate) bt709: bool,
    pub(crate) full_range: bool,
}

#[derive(Debug)]
pub struct VideoNode {
    device: Arc<Device>,
    buffer_kind: u32,
    driver: String,
    needs_graph: bool,
}

impl VideoNode {
    /// Opens a path, or else the first capture node with this name, since numbers move.
    pub fn open(path_or_name: &str) -> Result<Self, Error> {
        let path = Path::new(path_or_name);
        if path.is_absolute() {
            return Self::open_path(path);
        }
        let is_named =
            |node: &PathBuf| Self::name_of(node).is_some_and(|name| name == path_or_name);
        let attempts =
            nodes("video").into_iter().filter(is_named).map(|node| Self::open_path(&node));
        attempts.reduce(|first, next| first.or_else(|error| next.or(Err(error)))).unwrap_or_else(
            || Err(Error::new(path, "no video node has this name; `tapetum doctor` lists devices")),
        )
    }

    fn open_path(path: &Path) -> Result<Self, Error> {
        let device = Device::open(path)?;
        let found = device.call(&VIDIOC_QUERYCAP, Zeroed::ZERO)?;
        let own_known = found.capabilities & V4L2_CAP_DEVICE_CAPS != 0;
        let has =
            |flag| (if own_known { found.device_caps } else { found.capabilities }) & flag != 0;
        let buffer_kind = match (has(V4L2_CAP_VIDEO_CAPTURE), has(V4L2_CAP_VIDEO_CAPTURE_MPLANE)) {
            (true, _) if has(V4L2_CAP_STREAMING) => V4L2_BUF_TYPE_VIDEO_CAPTURE,
            (_, true) if has(V4L2_CAP_STREAMING) => V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
            _ => {
                let problem = "this node captures no video; `tapetum doctor` lists those that do";
                return Err(Error::new(path, problem));
            }
        };
        let (driver, needs_graph) = (text_of(&found.driver), has(V4L2_CAP_IO_MC));
        Ok(Self { device: Arc::new(device), buffer_kind, driver, needs_graph })
    }

    pub fn name_of(path: &Path) -> Option<String> {
        kernel_name("video4linux", path)
    }

    pub fn path(&self) -> &Path {
        &self.device.path
    }

    pub fn driver(&self) -> &str {
        &self.driver
    }

    pub fn is_multi_planar(&self) -> bool {
        self.buffer_kind == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
    }

    /// Whether the node works only once its media graph is set up. Some that say no do too.
    pub fn needs_graph(&self) -> bool {
        self.needs_graph
    }

    pub fn pixel_formats(&self) -> Vec<PixelFormat> {
        self.pixel_formats_for(None)
    }

    /// The formats in which the node can store its input. Only newer drivers narrow them down.
    pub fn pixel_formats_for(&self, input: Option<BusFormat>) -> Vec<PixelFormat> {
        let mbus_code = input.filter(|_| self.needs_graph).map_or(0, |input| input.code);
        let nth = |index| {
            let query = v4l2_fmtdesc { index, kind: self.buffer_kind, mbus_code, ..Zeroed::ZERO };
            let found = self.device.call(&VIDIOC_ENUM_FMT, query).ok()?;
            Some(PixelFormat(found.pixelformat.to_le_bytes()))
        };
        let mut formats: Vec<_> = (0..256).map_while(nth).collect();
        // Xilinx's driver lists only the format that is set. A USB camera's list is whole, and
        // each trial would be a transfer to it.
        if formats.len() <= 1 && !self.needs_graph && self.driver != "uvcvideo" {
            let unlisted = |pixels: &PixelFormat| !formats.contains(pixels) && self.takes(*pixels);
            formats.extend(PixelFormat::all().filter(unlisted).collect::<Vec<_>>());
        }
        formats
    }

    /// The sizes on offer, where they are a list and not a range.
    pub fn sizes(&self, pixels: PixelFormat) -> Vec<[u32; 2]> {
        let pixel_format = u32::from_le_bytes(pixels.0);
        let nth = |index| {
            let query = v4l2_frmsizeenum { index, pixel_format, ..Zeroed::ZERO };
            let found = self.device.call(&VIDIOC_ENUM_FRAMESIZES, query).ok()?;
            (found.kind == V4L2_FRMSIZE_TYPE_DISCRETE).then_some([found.width, found.height])
        };
        (0..256).map_while(nth).collect()
    }

    pub fn format(&self) -> Result<VideoFormat, Error> {
        Ok(self.read(&self.get()?))
    }

    /// The driver may answer with another size, which the caller has to look at. Padding that
    /// was set up for this very format beforehand is kept.
    pub fn set_format(
        &self,
        pixels: PixelFormat,
        width: u32,
        height: u32,
    ) -> Result<VideoFormat, Error> {
        self.set_format_for(None, pixels, [width, height])
    }

    /// As [`Self::set_format`], in the input's colour space, which some drivers compare.
    pub fn set_format_for(
        &self,
        input: Option<BusFormat>,
        pixels: PixelFormat,
        size: [u32; 2],
    ) -> Result<VideoFormat, Error> {
        let is_raw = pixels.samples().is_some();
        if is_raw && self.driver.starts_with("rkcif") {
            // Rockchip's own driver packs rows unless told otherwise, whatever the format says.
            // Older chips, which never pack, refuse this.
            let _ = self.device.call(&RKCIF_CMD_SET_CSI_MEMORY_MODE, CSI_LVDS_MEM_WORD_LOW_ALIGN);
        }
        let present = self.format().ok().filter(|now| (now.pixels, now.width) == (pixels, size[0]));
        let (stride, colorspace) =
            (present.map_or(0, |now| now.stride as u32), input.map_or(0, |input| input.colorspace));
        let wanted = self.request(pixels, size, stride, colorspace);
        let mut taken = self.read(&self.device.call(&VIDIOC_S_FMT, wanted)?);
        if is_raw && self.uncrop() {
            taken = self.read(&self.device.call(&VIDIOC_S_FMT, wanted)?);
        }
        if taken.pixels != pixels {
            let problem = format!(
                "the driver gives {} when asked for {pixels}; choose that as source.pixel_format",
                taken.pixels
            );
            return Err(Error::new(self.path(), problem));
        }
        Ok(taken)
    }

    /// Returns the rate that the driver chose, if it lets the rate be set.
    pub fn set_frame_rate(&self, fps: u32) -> Option<f32> {
        let wanted = v4l2_streamparm {
            kind: self.buffer_kind,
            numerator: 1,
            denominator: fps,
            ..Zeroed::ZERO
        };
        let taken = self.device.call(&VIDIOC_S_PARM, wanted).ok()?;
        (taken.numerator > 0).then(|| taken.denominator as f32 / taken.numerator as f32)
    }

    /// The format cannot change while the stream lives.
    pub fn stream(&self) -> Result<Stream, Error> {
        // Xilinx's driver would refuse too, but leave the freed buffers with its DMA engine, and
        // the next stream would crash the kernel.
        if self.driver == "xilinx-vipp" && self.lacks_media_device() {
            let problem = "the receiver still waits for the kernel driver of its sensor";
            return Err(Error::new(self.path(), problem));
        }
        Stream::start(self.device.clone(), self.buffer_kind)
    }

    /// `false` where sysfs cannot tell.
    fn lacks_media_device(&self) -> bool {
        let siblings = || {
            let node = self.path().canonicalize().ok()?;
            Path::new("/sys/class/video4linux")
                .join(node.file_name()?)
                .join("device")
                .read_dir()
                .ok()
        };
        siblings().is_some_and(|entries| {
            !entries.flatten().any(|entry| entry.file_name().to_string_lossy().starts_with("media"))
        })
    }

    fn takes(&self, pixels: PixelFormat) -> bool {
        let tried = self.device.call(&VIDIOC_TRY_FMT, self.request(pixels, [640, 480], 0, 0));
        tried.is_ok_and(|taken| self.read(&taken).pixels == pixels)
    }

    /// Undoes a crop that another program has left, and says whether there was one.
    fn uncrop(&self) -> bool {
        let selection = |target| v4l2_selection { kind: self.buffer_kind, target, ..Zeroed::ZERO };
        let get = |target| self.device.call(&VIDIOC_G_SELECTION, selection(target)).ok();
        let edges = |r: v4l2_rect| (r.left, r.top, r.width, r.height);
        match get(V4L2_SEL_TGT_CROP).zip(get(V4L2_SEL_TGT_CROP_DEFAULT)) {
            Some((crop, whole)) if edges(crop.r) != edges(whole.r) => {
                self.device.call(&VIDIOC_S_SELECTION, v4l2_selection { r: whole.r, ..crop }).is_ok()
            }
            _ => false,
        }
    }

    fn request(
        &self,
        pixels: PixelFormat,
        [width, height]: [u32; 2],
        bytesperline: u32,
        colorspace: u32,
    ) -> v4l2_format {
        let (pixelformat, field) = (u32::from_le_bytes(pixels.0), V4L2_FIELD_NONE);
        let fmt = if self.is_multi_planar() {
            let mut format = v4l2_pix_format_mplane {
                width,
                height,
                pixelformat,
                field,
                colorspace,
                num_planes: 1,
                ..Zeroed::ZERO
            };
            format.plane_fmt[0].bytesperline = bytesperline;
            reinterpret(&format)
        } else {
            reinterpret(&v4l2_pix_format {
                width,
                height,
                pixelformat,
                field,
                bytesperline,
                colorspace,
                private: V4L2_PIX_FMT_PRIV_MAGIC,
                ..Zeroed::ZERO
            })
        };
        v4l2_format { kind: self.buffer_kind, fmt }
    }

    fn get(&self) -> Result<v4l2_format, Error> {
        self.device.call(&VIDIOC_G_FMT, v4l2_format { kind: self.buffer_kind, ..Zeroed::ZERO })
    }

    fn read(&self, format: &v4l2_format) -> VideoFormat {
        let mut single: v4l2_pix_format = reinterpret(&format.fmt);
        if self.is_multi_planar() {
            // The two begin alike, up to the field order.
            let multi: v4l2_pix_format_mplane = reinterpret(&format.fmt);
            (single.bytesperline, single.colorspace) =
                (multi.plane_fmt[0].bytesperline, multi.colorspace);
            (single.ycbcr_enc, single.quantization) =
                (multi.ycbcr_enc.into(), multi.quantization.into());
        }
        let pixels = PixelFormat(single.pixelformat.to_le_bytes());
        VideoFormat {
            pixels,
            width: single.width,
            height: single.height,
            stride: single.bytesperline as usize,
            // Zero means the colour space's default.
            bt709: match single.ycbcr_enc {
                0 => single.colorspace == V4L2_COLORSPACE_REC709,
                encoding => encoding == V4L2_YCBCR_ENC_709,
            },
            full_range: match single.quantization {
                0 => single.colorspace == V4L2_COLORSPACE_JPEG || pixels == PixelFormat::GREY,
                quantization => quantization == V4L2_QUANTIZATION_FULL_RANGE,
            },
        }
    }
}

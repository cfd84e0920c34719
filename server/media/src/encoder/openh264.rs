//! The built-in encoder. The safe `openh264` crate hides CABAC, slices and the quantiser,
//! so this calls the C interface.
#![allow(unsafe_code)]

use std::{ffi::c_int, ptr, slice};

use openh264_sys2::{self as sys, source::APILoader};
use tapetum_frame::Picture;

use super::{
    interface::{Coded, Encoder, EncoderError, Order},
    rate::Quantiser,
    settings::{Format, Profile, Rate, RateControl},
};

pub(crate) const NAME: &str = "openh264";

unsafe extern "C" {
    fn WelsCPUFeatureDetect(logical_processors: *mut i32) -> u32;
}

/// The library's build script silently leaves the x86 assembly out when nasm is missing.
/// Such a build finds no processor features.
pub(crate) fn has_assembly() -> bool {
    let mut logical_processors = 0;
    // SAFETY: the function only inspects the processor and writes to its argument.
    let features = unsafe { WelsCPUFeatureDetect(&mut logical_processors) };
    features != 0 || !cfg!(any(target_arch = "x86", target_arch = "x86_64"))
}

/// The library can skip whatever it takes for background, however many bits are to spare. At a
/// constant rate that would save a tenth of its time, but cost half a decibel.
fn skips_background(rate: Rate) -> bool {
    rate.control == RateControl::Smart
}

/// Calls a method of the C++ object and turns its status into a result.
macro_rules! call {
    ($encoder:expr, $method:ident $(, $argument:expr)*) => {{
        let handle = $encoder.handle;
        let method = (**handle).$method.expect("a C++ method table has no empty entries");
        match method(handle $(, $argument)*) {
            0 => Ok(()),
            status => Err(EncoderError::new(format_args!(
                "OpenH264 failed in {} with status {status}",
                stringify!($method),
            ))),
        }
    }};
}

pub(crate) struct OpenH264 {
    /// Valid from `open` until `drop`.
    handle: *mut sys::ISVCEncoder,
    settings: sys::SEncParamExt,
    output: Box<sys::SFrameBSInfo>,
    format: Format,
    level: u8,
    quantiser: Quantiser,
}

impl OpenH264 {
    pub(crate) fn open(format: Format, rate: Rate, threads: usize) -> Result<Self, EncoderError> {
        let mut handle = ptr::null_mut();
        // SAFETY: the library writes a new object's address to `handle`.
        if unsafe { APILoader::WelsCreateSVCEncoder(&mut handle) } != 0 || handle.is_null() {
            return Err(EncoderError::new("OpenH264 could not be created; memory may be short"));
        }
        let mut encoder = Self {
            handle,
            settings: sys::SEncParamExt::default(),
            output: Box::default(),
            format,
            level: format.level(rate.bitrate_kbps),
            quantiser: Quantiser::new(format, rate),
        };
        let mut quiet = sys::WELS_LOG_QUIET as c_int;
        // SAFETY: the handle is valid, and each call gets the type that it documents.
        unsafe {
            call!(encoder, SetOption, sys::ENCODER_OPTION_TRACE_LEVEL, (&raw mut quiet).cast())?;
            call!(encoder, GetDefaultParams, &mut encoder.settings)?;
        }
        encoder.configure(threads);
        encoder.settings.bEnableBackgroundDetection = skips_background(rate);
        if rate.control == RateControl::Smart {
            // Stronger deblocking hides the edges of frozen blocks.
            encoder.settings.iLoopFilterAlphaC0Offset = 2;
            encoder.settings.iLoopFilterBetaOffset = 2;
        }
        // SAFETY: as above.
        unsafe { call!(encoder, InitializeExt, &encoder.settings) }.map_err(|error| {
            let Format { width, height, .. } = format;
            EncoderError::new(format_args!(
                "{error} at {width}x{height}; it takes at most 4096x2304, so set a smaller width"
            ))
        })?;
        Ok(encoder)
    }

    /// Rate control and keyframes are ours: the library's own skips pictures to hold a bitrate,
    /// and counts keyframe intervals in pictures instead of time.
    fn configure(&mut self, threads: usize) {
        let Format { width, height, fps, profile } = self.format;
        let settings = &mut self.settings;
        settings.iUsageType = sys::CAMERA_VIDEO_REAL_TIME;
        (settings.iPicWidth, settings.iPicHeight) = (width as c_int, height as c_int);
        settings.fMaxFrameRate = fps.clamp(1.0, 60.0);
        settings.iRCMode = sys::RC_OFF_MODE;
        settings.bEnableFrameSkip = false;
        settings.uiIntraPeriod = 0;
        settings.bEnableSceneChangeDetect = false;
        settings.bEnableAdaptiveQuant = false;
        settings.iComplexityMode = sys::LOW_COMPLEXITY;
        settings.iNumRefFrame = 1;
        settings.eSpsPpsIdStrategy = sys::CONSTANT_ID;
        settings.iEntropyCodingModeFlag = (profile != Profile::Baseline).into();
        settings.iMultipleThreadIdc = threads as u16;
        settings.bUseLoadBalancing = false;
        let layer = &mut settings.sSpatialLayers[0];
        (layer.iVideoWidth, layer.iVideoHeight) = (width as c_int, height as c_int);
        layer.fFrameRate = settings.fMaxFrameRate;
        layer.uiLevelIdc = self.level.into();
        layer.uiProfileIdc = match profile {
            Profile::Baseline => sys::PRO_BASELINE,
            Profile::Main => sys::PRO_MAIN,
            Profile::High => sys::PRO_HIGH,
        };
        if threads > 1 {
            layer.sSliceArgument.uiSliceMode = sys::SM_FIXEDSLCNUM_SLICE;
            layer.sSliceArgument.uiSliceNum = threads as u32;
        }
    }

    fn set_quantiser(&mut self, quantiser: u8) -> Result<(), EncoderError> {
        let current = &mut self.settings.sSpatialLayers[0].iDLayerQp;
        if std::mem::replace(current, quantiser.into()) == c_int::from(quantiser) {
            return Ok(());
        }
        let settings = (&raw mut self.settings).cast();
        // SAFETY: the handle is valid, and this option reads an `SEncParamExt`.
        unsafe { call!(self, SetOption, sys::ENCODER_OPTION_SVC_ENCODE_PARAM_EXT, settings) }
    }

    fn code(&mut self, picture: &Picture, keyframe: bool) -> Result<Vec<u8>, EncoderError> {
        let [y, u, v] = picture.planes().map(|plane| plane.as_ptr().cast_mut());
        let width = picture.width() as c_int;
        let source = sys::SSourcePicture {
            iColorFormat: sys::videoFormatI420,
            iStride: [width, width / 2, width / 2, 0],
            pData: [y, u, v, ptr::null_mut()],
            iPicWidth: width,
            iPicHeight: picture.height() as c_int,
            ..Default::default()
        };
        // SAFETY: the planes have the stated size and are only read, during the call.
        unsafe {
            if keyframe {
                call!(self, ForceIntraFrame, true)?;
            }
            call!(self, EncodeFrame, &source, &mut *self.output)?;
        }
        let mut annex_b = Vec::with_capacity(self.output.iFrameSizeInBytes as usize);
        let layers = self.output.sLayerInfo.iter().take(self.output.iLayerNum as usize);
        for layer in layers.filter(|layer| layer.iNalCount > 0) {
            // SAFETY: a layer points to `iNalCount` lengths and to that many NAL units laid end
            // to end, which stay valid until the next call.
            annex_b.extend_from_slice(unsafe {
                let lengths = slice::from_raw_parts(layer.pNalLengthInByte, layer.iNalCount as _);
                slice::from_raw_parts(layer.pBsBuf, lengths.iter().sum::<c_int>() as usize)
            });
        }
        Ok(annex_b)
    }
}

impl Encoder for OpenH264 {
    fn encode(&mut self, picture: &Picture, order: Order) -> Result<Vec<Coded>, EncoderError> {
        let quantiser = self.quantiser.choose(order);
        self.set_quantiser(quantiser)?;
        let annex_b = self.code(picture, order.keyframe)?;
        self.quantiser.record(quantiser, annex_b.len(), order.keyframe);
        Ok(vec![Coded { annex_b, captured: order.captured }])
    }

    fn set_rate(&mut self, rate: Rate) -> bool {
        self.quantiser.set_rate(rate);
        self.format.level(rate.bitrate_kbps) <= self.level
            && self.settings.bEnableBackgroundDetection == skips_background(rate)
    }
}

impl Drop for OpenH264 {
    fn drop(&mut self) {
        // SAFETY: the handle is valid and is not used again. Destruction also uninitialises.
        unsafe { APILoader::WelsDestroySVCEncoder(self.handle) }
    }
}

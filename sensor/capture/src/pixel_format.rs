//! Four-character pixel formats and media bus codes.

use std::{fmt, str::FromStr};

use tapetum_frame::Mosaic;

const MOSAICS: [Mosaic; 5] = [Mosaic::Rggb, Mosaic::Grbg, Mosaic::Gbrg, Mosaic::Bggr, Mosaic::Mono];

/// Bits, packing, and the format of each of [`MOSAICS`].
const RAW_FORMATS: [(u8, bool, [&[u8; 4]; 5]); 8] = [
    (8, false, [b"RGGB", b"GRBG", b"GBRG", b"BA81", b"GREY"]),
    (10, false, [b"RG10", b"BA10", b"GB10", b"BG10", b"Y10 "]),
    (12, false, [b"RG12", b"BA12", b"GB12", b"BG12", b"Y12 "]),
    (14, false, [b"RG14", b"GR14", b"GB14", b"BG14", b"Y14 "]),
    (16, false, [b"RG16", b"GR16", b"GB16", b"BYR2", b"Y16 "]),
    (10, true, [b"pRAA", b"pgAA", b"pGAA", b"pBAA", b"Y10P"]),
    (12, true, [b"pRCC", b"pgCC", b"pGCC", b"pBCC", b"Y12P"]),
    (14, true, [b"pREE", b"pgEE", b"pGEE", b"pBEE", b"Y14P"]),
];

/// Bits, and the bus code of each of [`MOSAICS`].
const BUS_CODES: [(u8, [u32; 5]); 5] = [
    (8, [0x3014, 0x3002, 0x3013, 0x3001, 0x2001]),
    (10, [0x300F, 0x300A, 0x300E, 0x3007, 0x200A]),
    (12, [0x3012, 0x3011, 0x3010, 0x3008, 0x2013]),
    (14, [0x301C, 0x301B, 0x301A, 0x3019, 0x202D]),
    (16, [0x3020, 0x301F, 0x301E, 0x301D, 0x202E]),
];

/// The bus codes of ready pictures, with the headers' names and the format that stores them as
/// they are.
const PICTURE_CODES: [(u32, &str, PixelFormat); 6] = [
    (USUAL_PICTURE_CODE, "YUYV8_2X8", PixelFormat::YUYV),
    (0x2011, "YUYV8_1X16", PixelFormat::YUYV),
    (0x2006, "UYVY8_2X8", PixelFormat::UYVY),
    (0x200F, "UYVY8_1X16", PixelFormat::UYVY),
    (0x4001, "JPEG_1X8", PixelFormat::JPEG),
    (0x2001, "Y8_1X8", PixelFormat::GREY),
];
/// What a receiver's own ISP is asked for.
pub(crate) const USUAL_PICTURE_CODE: u32 = 0x2008;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat(pub(crate) [u8; 4]);

/// The layout of a raw format's samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Samples {
    pub mosaic: Mosaic,
    pub bits: u8,
    pub packed: bool,
}

impl PixelFormat {
    pub(crate) const NV12: Self = Self(*b"NV12");
    pub const YUYV: Self = Self(*b"YUYV");
    pub(crate) const UYVY: Self = Self(*b"UYVY");
    pub(crate) const MJPEG: Self = Self(*b"MJPG");
    pub(crate) const JPEG: Self = Self(*b"JPEG");
    pub const GREY: Self = Self(*b"GREY");
    /// The formats of ready pictures that we can read, the best first.
    pub const PICTURES: [Self; 6] =
        [Self::NV12, Self::YUYV, Self::UYVY, Self::MJPEG, Self::JPEG, Self::GREY];

    /// Every format that we can read.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let raw = RAW_FORMATS.into_iter().flat_map(|(.., formats)| formats.map(|code| Self(*code)));
        Self::PICTURES.into_iter().filter(|&format| format != Self::GREY).chain(raw)
    }

    /// `None` unless this is a raw format. Grey is both raw and a picture.
    pub fn samples(self) -> Option<Samples> {
        RAW_FORMATS.iter().find_map(|&(bits, packed, formats)| {
            let position = formats.iter().position(|&format| *format == self.0)?;
            Some(Samples { mosaic: MOSAICS[position], bits, packed })
        })
    }
}

pub(crate) fn bus_code(mosaic: Mosaic, bits: u8) -> Option<u32> {
    let (_, codes) = BUS_CODES.iter().find(|(depth, _)| *depth == bits)?;
    Some(codes[MOSAICS.iter().position(|&known| known == mosaic)?])
}

pub(crate) fn samples_on_bus(code: u32) -> Option<(Mosaic, u8)> {
    BUS_CODES.iter().find_map(|(bits, codes)| {
        Some((MOSAICS[codes.iter().position(|&known| known == code)?], *bits))
    })
}

pub(crate) fn picture_on_bus(code: u32) -> Option<PixelFormat> {
    PICTURE_CODES.iter().find(|known| known.0 == code).map(|known| known.2)
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.trim_ascii_end().escape_ascii())
    }
}

impl FromStr for PixelFormat {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let format = format!("{text:4}").as_bytes().try_into().ok().map(Self);
        format.filter(|format| format.samples().is_some() || Self::PICTURES.contains(format)).ok_or(
            "write the four characters of a raw format, such as BA12, or NV12, YUYV, UYVY, MJPG or GREY",
        )
    }
}

/// The headers' name for every number here. Three grey ones are newer than Linux 6.1.
#[cfg(test)]
pub(crate) fn header_names() -> Vec<(String, u32)> {
    let name = |mosaic: Mosaic, bits: u8| match mosaic {
        Mosaic::Mono => format!("Y{bits}"),
        _ => format!("S{}{bits}", mosaic.name().to_uppercase()),
    };
    let pictures = ["NV12", "YUYV", "UYVY", "MJPEG", "JPEG", "GREY"].map(str::to_owned);
    let mut formats: Vec<_> =
        pictures.into_iter().zip(PixelFormat::PICTURES.map(|format| format.0)).collect();
    for (bits, packed, codes) in RAW_FORMATS {
        let names = MOSAICS.map(|mosaic| name(mosaic, bits) + if packed { "P" } else { "" });
        formats.extend(names.into_iter().zip(codes.map(|code| *code)));
    }
    formats.retain(|(name, _)| !["Y8", "Y12P", "Y14P"].contains(&name.as_str()));
    let format = |(name, code)| (format!("V4L2_PIX_FMT_{name}"), u32::from_le_bytes(code));
    let mut names: Vec<_> = formats.into_iter().map(format).collect();
    for (bits, codes) in BUS_CODES {
        let on_bus = MOSAICS.map(|mosaic| format!("MEDIA_BUS_FMT_{}_1X{bits}", name(mosaic, bits)));
        names.extend(on_bus.into_iter().zip(codes).filter(|(name, _)| !name.contains("Y16")));
    }
    names.extend(PICTURE_CODES.map(|(code, name, _)| (format!("MEDIA_BUS_FMT_{name}"), code)));
    names
}

//! A raw frame as an uncompressed DNG: one TIFF directory and one strip of 16-bit samples.

use tapetum_frame::{Knee, Look, Mosaic, RawFrame, Rotation, Transfer};

use crate::{Masks, Point, region::Region};

const HEADER_BYTES: usize = 8;
const XYZ_TO_BT709: [[f32; 3]; 3] =
    [[3.2410, -1.5374, -0.4986], [-0.9692, 1.8760, 0.0416], [0.0556, -0.2040, 1.0570]];

enum Value {
    Bytes(Vec<u8>),
    Text(&'static str),
    Shorts(Vec<u16>),
    Long(u32),
    Rationals(Vec<f32>),
    SignedRationals(Vec<f32>),
}

/// `masks` are as the user sees them, which is after `rotation`.
pub fn encode_dng(frame: &RawFrame, look: &Look, rotation: Rotation, masks: &Masks) -> Vec<u8> {
    let (width, height) = (frame.format.width as usize, frame.format.height as usize);
    let mut codes = vec![0; width * height];
    for (y, row) in codes.chunks_mut(width).enumerate() {
        frame.unpack_row(y, row);
    }
    let upright =
        |polygon: &Vec<Point>| polygon.iter().map(|&p| rotation.inverse().apply(p)).collect();
    let polygons: Vec<Vec<Point>> = masks.polygons().iter().map(upright).collect();
    Region::new(&polygons, (width / 2, height / 2), 0.0).fill(&mut codes, 2, 0);

    let mut tags = [layout_tags(frame, rotation), level_tags(frame, look)]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>();
    tags.extend(colour_tags(frame.format.mosaic, look));
    tags.sort_by_key(|&(tag, _)| tag);
    tiff(&codes, &tags)
}

fn short(value: u16) -> Value {
    Value::Shorts(vec![value])
}

fn layout_tags(frame: &RawFrame, rotation: Rotation) -> Vec<(u16, Value)> {
    let (width, height) = (frame.format.width, frame.format.height);
    let orientation = match rotation {
        Rotation::None => 1,
        Rotation::Quarter => 6,
        Rotation::Half => 3,
        Rotation::ThreeQuarters => 8,
    };
    vec![
        (254, Value::Long(0)),                   // NewSubfileType: the main image
        (256, Value::Long(width)),               // ImageWidth
        (257, Value::Long(height)),              // ImageLength
        (258, short(16)),                        // BitsPerSample
        (259, short(1)),                         // Compression: none
        (271, Value::Text("Tapetum")),           // Make
        (272, Value::Text("Camera")),            // Model
        (273, Value::Long(HEADER_BYTES as u32)), // StripOffsets
        (274, short(orientation)),               // Orientation
        (277, short(1)),                         // SamplesPerPixel
        (278, Value::Long(height)),              // RowsPerStrip
        (279, Value::Long(2 * width * height)),  // StripByteCounts
        (284, short(1)),                         // PlanarConfiguration
        (50706, Value::Bytes(vec![1, 4, 0, 0])), // DNGVersion
        (50707, Value::Bytes(vec![1, 1, 0, 0])), // DNGBackwardVersion
        (50708, Value::Text("Tapetum Camera")),  // UniqueCameraModel
    ]
}

fn level_tags(frame: &RawFrame, look: &Look) -> Vec<(u16, Value)> {
    let mut tags = vec![(50730, Value::SignedRationals(vec![look.gain.log2()]))]; // BaselineExposure
    let (mut white, mut black) = (frame.format.max_code(), frame.encoding.black_level);
    if let Transfer::Companded(knees) = &frame.encoding.transfer {
        let top = knees.last().map_or(1, |knee| knee.linear) as f32;
        let scale = (65535.0 / top).min(1.0);
        let table = (0..=white).map(|code| (expand(knees, code) * scale).round() as u16);
        tags.push((50712, Value::Shorts(table.collect()))); // LinearizationTable
        (white, black) = ((top * scale).round() as u16, black * scale);
    }
    tags.push((50714, Value::Rationals(vec![black]))); // BlackLevel
    tags.push((50717, short(white))); // WhiteLevel
    tags
}

fn expand(knees: &[Knee], code: u16) -> f32 {
    let mut from = Knee { code: 0, linear: 0 };
    for &to in knees {
        if code < to.code {
            let along = f32::from(code - from.code) / f32::from(to.code - from.code);
            return from.linear as f32 + along * (to.linear as f32 - from.linear as f32);
        }
        from = to;
    }
    from.linear as f32
}

fn colour_tags(mosaic: Mosaic, look: &Look) -> Vec<(u16, Value)> {
    if mosaic == Mosaic::Mono {
        return vec![(262, short(34892))]; // PhotometricInterpretation: LinearRaw
    }
    // DNG wants the way from XYZ to the sensor, which is the look run backwards. With that
    // the scene's light stands in for D65, and a converter gives the camera's own colours.
    let neutral = look.white_balance.map(|gain| look.white_balance[1] / gain);
    let to_sensor = invert(look.colour_matrix);
    let matrix = (0..9).map(|at| {
        let (row, column) = (at / 3, at % 3);
        neutral[row] * (0..3).map(|k| to_sensor[row][k] * XYZ_TO_BT709[k][column]).sum::<f32>()
    });
    let pattern = (0..4).map(|site| mosaic.channel_at(site % 2, site / 2) as u8);
    vec![
        (262, short(32803)),                      // PhotometricInterpretation: CFA
        (33421, Value::Shorts(vec![2, 2])),       // CFARepeatPatternDim
        (33422, Value::Bytes(pattern.collect())), // CFAPattern
        (50721, Value::SignedRationals(matrix.collect())), // ColorMatrix1
        (50728, Value::Rationals(neutral.to_vec())), // AsShotNeutral
        (50778, short(21)),                       // CalibrationIlluminant1: D65
    ]
}

fn invert(m: [[f32; 3]; 3]) -> [[f32; 3]; 3] {
    let cofactor = |row: usize, column: usize| {
        let at = |down: usize, across: usize| m[(row + down) % 3][(column + across) % 3];
        at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1)
    };
    let determinant: f32 = (0..3).map(|column| m[0][column] * cofactor(0, column)).sum();
    [0, 1, 2].map(|row| [0, 1, 2].map(|column| cofactor(column, row) / determinant))
}

impl Value {
    /// The TIFF type, the count and the bytes.
    fn encode(&self) -> (u16, usize, Vec<u8>) {
        let rationals = |values: &[f32]| {
            let pairs = values.iter().flat_map(|value| [(value * 10_000.0).round() as i32, 10_000]);
            pairs.flat_map(i32::to_le_bytes).collect()
        };
        match self {
            Self::Bytes(bytes) => (1, bytes.len(), bytes.clone()),
            Self::Text(text) => (2, text.len() + 1, [text.as_bytes(), &[0]].concat()),
            Self::Shorts(values) => {
                (3, values.len(), values.iter().flat_map(|v| v.to_le_bytes()).collect())
            }
            Self::Long(value) => (4, 1, value.to_le_bytes().to_vec()),
            Self::Rationals(values) => (5, values.len(), rationals(values)),
            Self::SignedRationals(values) => (10, values.len(), rationals(values)),
        }
    }
}

/// The header, the samples, the values too long for the directory, and the directory.
fn tiff(codes: &[u16], tags: &[(u16, Value)]) -> Vec<u8> {
    let mut file = Vec::with_capacity(2 * codes.len() + 16_384);
    file.extend(b"II*\0\0\0\0\0");
    file.extend(codes.iter().flat_map(|code| code.to_le_bytes()));
    let mut directory = (tags.len() as u16).to_le_bytes().to_vec();
    for (tag, value) in tags {
        let (kind, count, mut bytes) = value.encode();
        if bytes.len() > 4 {
            let offset = file.len() as u32;
            bytes.resize(bytes.len().next_multiple_of(2), 0);
            file.append(&mut bytes);
            bytes.extend(offset.to_le_bytes());
        }
        bytes.resize(4, 0);
        directory.extend([tag.to_le_bytes(), kind.to_le_bytes()].as_flattened());
        directory.extend((count as u32).to_le_bytes());
        directory.extend(bytes);
    }
    let offset = file.len() as u32;
    file[4..HEADER_BYTES].copy_from_slice(&offset.to_le_bytes());
    file.extend(directory);
    file.extend([0; 4]);
    file
}

//! A developed picture.

/// Limited-range BT.709 I420 with even sides and no row padding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    width: usize,
    height: usize,
    data: Vec<u8>,
}

impl Picture {
    pub const BLACK_LUMA: u8 = 16;
    pub const NEUTRAL_CHROMA: u8 = 128;

    /// A black picture. Odd sides are rounded down.
    pub fn new(width: usize, height: usize) -> Self {
        let mut picture = Self::default();
        picture.reshape(width, height);
        picture
    }

    /// Changes the size, reusing the memory. A new size leaves the picture black.
    pub fn reshape(&mut self, width: usize, height: usize) {
        let (width, height) = (width & !1, height & !1);
        if (width, height) != (self.width, self.height) {
            self.width = width;
            self.height = height;
            self.data.resize(width * height * 3 / 2, 0);
            self.blank();
        }
    }

    pub fn blank(&mut self) {
        let (luma, chroma) = self.data.split_at_mut(self.width * self.height);
        luma.fill(Self::BLACK_LUMA);
        chroma.fill(Self::NEUTRAL_CHROMA);
    }

    /// Becomes a copy of `other`, reusing the memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.width = other.width;
        self.height = other.height;
        self.data.clone_from(&other.data);
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    /// Y, then U, then V.
    pub fn bytes(&self) -> &[u8] {
        &self.data
    }

    pub fn planes(&self) -> [&[u8]; 3] {
        let (y, chroma) = self.data.split_at(self.width * self.height);
        let (u, v) = chroma.split_at(chroma.len() / 2);
        [y, u, v]
    }

    pub fn planes_mut(&mut self) -> [&mut [u8]; 3] {
        let (y, chroma) = self.data.split_at_mut(self.width * self.height);
        let (u, v) = chroma.split_at_mut(chroma.len() / 2);
        [y, u, v]
    }
}

/// A clockwise turn of the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rotation {
    #[default]
    None,
    Quarter,
    Half,
    ThreeQuarters,
}

impl Rotation {
    /// Width and height after the turn.
    pub fn size<T>(self, width: T, height: T) -> (T, T) {
        match self {
            Self::None | Self::Half => (width, height),
            Self::Quarter | Self::ThreeQuarters => (height, width),
        }
    }

    /// Where a point, in fractions of the picture, lies after the turn.
    pub fn apply(self, [x, y]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::None => [x, y],
            Self::Quarter => [1.0 - y, x],
            Self::Half => [1.0 - x, 1.0 - y],
            Self::ThreeQuarters => [y, 1.0 - x],
        }
    }

    pub fn inverse(self) -> Self {
        match self {
            Self::Quarter => Self::ThreeQuarters,
            Self::ThreeQuarters => Self::Quarter,
            same => same,
        }
    }
}

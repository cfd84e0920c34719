//! A sensor on the bench: set it up, and look at its frames.

use std::{sync::Arc, time::Duration};

use anyhow::{Context, bail};
use tapetum_chip::{Board, Bus, Model, Register, Setup, TestPattern, solid_block};
use tapetum_frame::{Exposure, ExposureRequest, FrameFacts, RawFrame, SensorMode, Transfer};
use tapetum_source::{
    BadBuffer, Content, Driven, Opened, Opener, Reach, SensorSettings, SharedBus, Source,
    SourceFrame,
};

pub(super) const SENSOR_BITS: u8 = 12;
pub(super) const FULL_SCALE: u16 = (1 << SENSOR_BITS) - 1;
/// How long a pattern may take to arrive before it is taken to look like the last one.
pub(super) const PATTERN_FRAMES: usize = 48;
const TURN: Duration = Duration::from_millis(100);
/// Covers a start, whose first frames are discarded and take two turns each.
const TURNS_PER_FRAME: usize = 80;
const RATE_FRAMES: usize = 15;
/// More than any sensor's delay plus a receiver's queue.
const SETTLING_FRAMES: usize = 8;
/// Every eighth pair of rows is enough for a level.
const ROW_STEP: usize = 16;
/// Dark enough that most of a scene stays unclipped at three times the exposure.
const WORKING_LEVEL: f32 = 0.08;

pub(super) fn look<T>(
    source: &mut dyn Source,
    mut read: impl FnMut(&SourceFrame<'_>) -> T,
) -> anyhow::Result<T> {
    let mut bad_buffer = None;
    for _ in 0..TURNS_PER_FRAME {
        match source.next_frame(TURN) {
            Ok(Some(frame)) => return Ok(read(&frame)),
            Ok(None) => {}
            Err(error) if error.is::<BadBuffer>() => bad_buffer = Some(error),
            Err(error) => return Err(error),
        }
    }
    Err(bad_buffer.unwrap_or(anyhow::anyhow!(
        "no frame arrives; check PIXCLK, FRAME_VALID and LINE_VALID (or the HiSPi lanes and \
         source.hispi_lanes), source.extclk_hz, and that the receiver expects this size"
    )))
}

pub(super) fn format_of(frame: &SourceFrame<'_>) -> String {
    match frame.content {
        Content::Raw(raw) => format!("raw {} in rows of {} bytes", raw.format, raw.stride),
        Content::Picture(picture) => format!("{}x{} pictures", picture.width(), picture.height()),
    }
}

/// Width and height.
pub(super) type Size = (usize, usize);

pub(super) fn size_of(frame: &SourceFrame<'_>) -> Size {
    match frame.content {
        Content::Raw(raw) => (raw.format.width as usize, raw.format.height as usize),
        Content::Picture(picture) => (picture.width(), picture.height()),
    }
}

/// The median over pairs of frames, by the source's own stamps and numbers, so that frames
/// which we miss do not count against it.
pub(super) fn frame_rate(source: &mut dyn Source) -> anyhow::Result<f64> {
    let facts = (0..RATE_FRAMES)
        .map(|_| look(source, |frame| frame.facts))
        .collect::<Result<Vec<_>, _>>()?;
    let pairs = facts.iter().zip(&facts[RATE_FRAMES / 2..]);
    let mut rates: Vec<_> = pairs
        .map(|(a, b)| {
            b.sequence.saturating_sub(a.sequence) as f64 / (b.captured - a.captured).as_secs_f64()
        })
        .collect();
    rates.sort_by(f64::total_cmp);
    Ok(rates[rates.len() / 2])
}

/// The codes of a frame, thinned out and sorted, for each corner of the two-by-two block.
pub(super) struct Levels {
    corners: [Vec<u16>; 4],
    transfer: Transfer,
    black: f32,
    max_code: u16,
}

impl Levels {
    fn of(raw: &RawFrame<'_>) -> Self {
        let (mut corners, mut row) =
            (<[Vec<u16>; 4]>::default(), vec![0; raw.format.width as usize]);
        for y in (0..raw.format.height as usize).filter(|y| y % ROW_STEP < 2) {
            raw.unpack_row(y, &mut row);
            row.iter().enumerate().for_each(|(x, &code)| corners[y % 2 * 2 + x % 2].push(code));
        }
        corners.iter_mut().for_each(|codes| codes.sort_unstable());
        let (transfer, black) = (raw.encoding.transfer.clone(), raw.encoding.black_level);
        Self { corners, transfer, black, max_code: raw.format.max_code() }
    }

    /// The code below which this share of the first corner's pixels lies.
    pub(super) fn code_at(&self, share: f32) -> u16 {
        self.corners[0][((self.corners[0].len() - 1) as f32 * share) as usize]
    }

    /// Linear, with black at 0 and full scale at 1.
    pub(super) fn medians(&self) -> [f32; 4] {
        let linear = |code: u16| match &self.transfer {
            Transfer::Companded(knees) => {
                let [low, high] = knees
                    .array_windows()
                    .find(|[_, high]| code <= high.code)
                    .or(knees.last_chunk())?;
                let share = (f32::from(code - low.code) / f32::from(high.code - low.code)).min(1.0);
                Some(low.linear as f32 + share * (high.linear - low.linear) as f32)
            }
            _ => None,
        };
        let level = |code| linear(code).unwrap_or(code.into()) - self.black;
        self.corners.each_ref().map(|codes| level(codes[codes.len() / 2]) / level(self.max_code))
    }

    pub(super) fn median(&self) -> f32 {
        self.medians().iter().sum::<f32>() / 4.0
    }
}

pub(super) struct Probe {
    driven: Box<Driven>,
    bus: Bus<SharedBus>,
    pub(super) model: Model,
    /// As configured, with what the source has found out for itself.
    pub(super) board: Arc<Board>,
    /// The default set-up, as far as the board allows.
    pub(super) usual: Setup,
}

impl Probe {
    pub(super) fn open(opener: &Opener) -> anyhow::Result<Self> {
        let Opened::Driven(driven) = opener.open()? else {
            bail!("a kernel driver has taken the sensor")
        };
        let description = driven.describe();
        let (bus, identity) =
            description.bus.zip(description.sensor).context("there is no sensor")?;
        let Reach::Driven { model, board } = description.abilities.control else {
            bail!("there is no sensor")
        };
        let (usual, _) = SensorSettings::default().fitted(model, &board)?;
        let mut probe = Self { driven, bus: Bus::new(bus, identity.address), model, board, usual };
        probe.configure(probe.usual.clone(), SensorMode::Linear)?;
        Ok(probe)
    }

    pub(super) fn source(&mut self) -> &mut dyn Source {
        self.driven.as_mut()
    }

    pub(super) fn configure(&mut self, setup: Setup, mode: SensorMode) -> anyhow::Result<()> {
        self.driven.configure(setup, mode)
    }

    pub(super) fn read(&mut self, address: u16) -> anyhow::Result<u16> {
        Ok(self.bus.read(address)?)
    }

    /// Reads a register, or one of its fields, by name.
    pub(super) fn get(&mut self, names: &[&str]) -> anyhow::Result<u16> {
        let (address, mask) = Register::find(names).context("an unknown register")?;
        Ok((self.read(address)? & mask) >> mask.trailing_zeros())
    }

    /// Writes behind the driver's back.
    pub(super) fn set(&mut self, names: &[&str], value: u16) -> anyhow::Result<()> {
        let (address, mask) = Register::find(names).context("an unknown register")?;
        self.set_bits(address, mask, value << mask.trailing_zeros())
    }

    pub(super) fn set_bits(&mut self, address: u16, mask: u16, bits: u16) -> anyhow::Result<()> {
        let word = self.read(address)?;
        Ok(self.bus.write(address, word & !mask | bits & mask)?)
    }

    pub(super) fn raw<T>(
        &mut self,
        read: impl Fn(&RawFrame<'_>) -> T,
    ) -> anyhow::Result<(FrameFacts, T)> {
        let seen = look(self.source(), |frame| match &frame.content {
            Content::Raw(raw) => Some((frame.facts, read(raw))),
            Content::Picture(_) => None,
        });
        seen?.context("the frames are not raw")
    }

    pub(super) fn settled_levels(&mut self) -> anyhow::Result<Levels> {
        (1..SETTLING_FRAMES).try_for_each(|_| look(self.source(), |_| ()))?;
        self.levels()
    }

    pub(super) fn levels(&mut self) -> anyhow::Result<Levels> {
        Ok(self.raw(Levels::of)?.1)
    }

    pub(super) fn expose(&mut self, mode: SensorMode, exposure: Exposure) -> anyhow::Result<()> {
        self.driven.request(&ExposureRequest { mode, exposure })
    }

    /// Finds an exposure that can be doubled within a frame, at the lowest gain.
    pub(super) fn working_exposure(&mut self) -> anyhow::Result<Exposure> {
        let limits = self.driven.limits().context("exposure is not ours")?;
        let (shortest, longest) = (limits.row_time * 16, limits.frame_period / 4);
        let mut exposure =
            Exposure { time: shortest, gain: 1.0, high_conversion_gain: false, hdr_ratio: 1 };
        for _ in 0..4 {
            self.expose(SensorMode::Linear, exposure)?;
            let level = self.settled_levels()?.median();
            if (WORKING_LEVEL / 4.0..WORKING_LEVEL * 2.5).contains(&level) {
                return Ok(exposure);
            }
            exposure.time = exposure
                .time
                .mul_f32(WORKING_LEVEL / level.max(1e-3))
                .clamp(shortest, longest.max(shortest));
        }
        bail!(
            "the scene is too dark or too bright; point the camera at a lit room and run this again"
        )
    }

    /// The median of the middle row, which takes far less than a frame period to find.
    pub(super) fn brightness(&mut self) -> anyhow::Result<(FrameFacts, f32)> {
        self.raw(|raw| f32::from(solid_block(raw)[0]) - raw.encoding.black_level)
    }

    /// Shows one colour and returns what arrives. Receivers queue frames, so it waits for a change.
    pub(super) fn show(&mut self, colour: [u16; 3]) -> anyhow::Result<[u16; 4]> {
        let (_, before) = self.raw(solid_block)?;
        let setup = Setup { test_pattern: TestPattern::Solid(colour), ..self.usual.clone() };
        self.configure(setup, SensorMode::Linear)?;
        for _ in 0..PATTERN_FRAMES {
            if self.raw(solid_block)?.1 != before {
                break;
            }
        }
        // The four colour registers may have straddled a frame.
        self.raw(|_| ())?;
        Ok(self.raw(solid_block)?.1)
    }
}

//! Register addresses, and the memory behind them with its power-on values.

use crate::Chip;

pub(crate) const ALTM_CONTROL: u16 = 0x2400;
pub(crate) const ALTM_POWER_OFFSET: u16 = 0x2412;
pub(crate) const ALTM_DAMPER: u16 = 0x2440;
pub(crate) const CHIP_VERSION: u16 = 0x3000;
pub(crate) const REVISION: u16 = 0x300E;
pub(crate) const RESET: u16 = 0x301A;
pub(crate) const DATA_PEDESTAL: u16 = 0x301E;
pub(crate) const VT_PIX_CLK_DIV: u16 = 0x302A;
pub(crate) const VT_SYS_CLK_DIV: u16 = 0x302C;
pub(crate) const PRE_PLL_CLK_DIV: u16 = 0x302E;
pub(crate) const PLL_MULTIPLIER: u16 = 0x3030;
pub(crate) const DIGITAL_BINNING: u16 = 0x3032;
pub(crate) const OP_PIX_CLK_DIV: u16 = 0x3036;
pub(crate) const OP_SYS_CLK_DIV: u16 = 0x3038;
pub(crate) const FRAME_COUNT: u16 = 0x303A;
pub(crate) const FRAME_STATUS: u16 = 0x303C;
pub(crate) const READ_MODE: u16 = 0x3040;
pub(crate) const OTP_CONTROL: u16 = 0x304A;
pub(crate) const ANALOG_GAIN: u16 = 0x3060;
pub(crate) const EMBEDDED_CONTROL: u16 = 0x3064;
pub(crate) const TEST_PATTERN: u16 = 0x3070;
/// Green in red rows, red, blue, green in blue rows: the reading order of the mosaic.
pub(crate) const TEST_COLOURS: [u16; 4] = [0x3074, 0x3072, 0x3076, 0x3078];
pub(crate) const SEQUENCER_PORT: u16 = 0x3086;
pub(crate) const DIGITAL_TEST: u16 = 0x30B0;
pub(crate) const TEMPERATURE: u16 = 0x30B2;
pub(crate) const TEMPERATURE_CONTROL: u16 = 0x30B4;
pub(crate) const DIGITAL_CONTROL: u16 = 0x30BA;
pub(crate) const TEMPERATURE_HOT: u16 = 0x30C6;
pub(crate) const TEMPERATURE_55C: u16 = 0x30C8;
pub(crate) const SLAVE_CONTROL: u16 = 0x30CE;
pub(crate) const COLUMN_CORRECTION: u16 = 0x30D4;
pub(crate) const AE_CONTROL: u16 = 0x3100;
pub(crate) const AE_TARGET: u16 = 0x3102;
pub(crate) const AE_CONVERSION_ON_ROWS: u16 = 0x3112;
pub(crate) const AE_CONVERSION_OFF_ROWS: u16 = 0x3114;
pub(crate) const AE_CONVERSION_FACTOR: u16 = 0x3116;
pub(crate) const AE_MAX_ROWS: u16 = 0x311C;
pub(crate) const AE_MIN_ROWS: u16 = 0x311E;
pub(crate) const AE_GAINS: u16 = 0x312A;
pub(crate) const AE_ROWS: u16 = 0x3164;
pub(crate) const STATS_REGION: [u16; 4] = [0x3140, 0x3142, 0x3144, 0x3146];
pub(crate) const STATS_LOW_SHARE: u16 = 0x3148;
pub(crate) const STATS_HIGH_SHARE: u16 = 0x314A;
pub(crate) const STATS_DARK_LEVEL: u16 = 0x314C;
/// Mean, the levels at the two shares and the dark mean, two words each; then the dark share.
pub(crate) const STATS_RESULTS: u16 = 0x3150;
pub(crate) const STATS_DARK_SHARE: u16 = 0x3160;
pub(crate) const MOTION_COMPENSATION: u16 = 0x318C;
pub(crate) const HDR_COMBINER: u16 = 0x318E;
pub(crate) const DLO_CONTROL: u16 = 0x3190;
pub(crate) const DATA_FORMAT: u16 = 0x31AC;
pub(crate) const SERIAL_FORMAT: u16 = 0x31AE;
pub(crate) const COMPANDING: u16 = 0x31D0;
pub(crate) const FRAME_ID: u16 = 0x31D2;
pub(crate) const FUSE_ID: u16 = 0x31FA;
pub(crate) const BUS_ADDRESSES: u16 = 0x31FC;
pub(crate) const ADACD_CONTROL: u16 = 0x3200;
pub(crate) const SHADING_CONTROL: u16 = 0x3780;
pub(crate) const SECOND_ANALOG_STAGE: u16 = 0x3EE4;

/// Bits of [`RESET`].
pub(crate) mod reset {
    pub(crate) const SOFT_RESET: u8 = 0;
    pub(crate) const RESTART: u8 = 1;
    pub(crate) const STREAM: u8 = 2;
    pub(crate) const LOCK: u8 = 3;
    pub(crate) const READ_FUSES: u8 = 5;
    pub(crate) const PARALLEL: u8 = 7;
    pub(crate) const TRIGGER: u8 = 8;
    pub(crate) const SERIALIZER_OFF: u8 = 12;
}

/// The registers that exist once for each context.
pub(crate) struct Context {
    /// First and last column.
    pub columns: [u16; 2],
    pub rows: [u16; 2],
    pub x_odd_inc: u16,
    pub y_odd_inc: u16,
    pub frame_length: u16,
    pub line_length: u16,
    pub integration: u16,
    /// Only the AR0130 has one for context B.
    pub fine_integration: u16,
    pub operation_mode: u16,
    /// In the reading order of the mosaic.
    pub channel_gains: [u16; 4],
    pub global_gain: u16,
    /// Of its field in [`ANALOG_GAIN`].
    pub analog_gain_bit: u8,
    /// Of its field in [`DIGITAL_TEST`], on the AR0130.
    pub column_gain_bit: u8,
    /// In [`READ_MODE`]; the column bit is the next.
    pub row_bin_bit: u8,
    /// Of its field in [`DIGITAL_BINNING`].
    pub digital_binning_bit: u8,
    /// Of its field in [`HDR_COMBINER`].
    pub combiner_bit: u8,
}

pub(crate) const CONTEXT_A: Context = Context {
    columns: [0x3004, 0x3008],
    rows: [0x3002, 0x3006],
    x_odd_inc: 0x30A2,
    y_odd_inc: 0x30A6,
    frame_length: 0x300A,
    line_length: 0x300C,
    integration: 0x3012,
    fine_integration: 0x3014,
    operation_mode: 0x3082,
    channel_gains: [0x3056, 0x305A, 0x3058, 0x305C],
    global_gain: 0x305E,
    analog_gain_bit: 0,
    column_gain_bit: 4,
    row_bin_bit: 12,
    digital_binning_bit: 0,
    combiner_bit: 12,
};

pub(crate) const CONTEXT_B: Context = Context {
    columns: [0x308A, 0x308E],
    rows: [0x308C, 0x3090],
    x_odd_inc: 0x30AE,
    y_odd_inc: 0x30A8,
    frame_length: 0x30AA,
    line_length: 0x303E,
    integration: 0x3016,
    fine_integration: 0x3018,
    operation_mode: 0x3084,
    channel_gains: [0x30BC, 0x30C0, 0x30BE, 0x30C2],
    global_gain: 0x30C4,
    analog_gain_bit: 8,
    column_gain_bit: 8,
    row_bin_bit: 10,
    digital_binning_bit: 4,
    combiner_bit: 14,
};

const FIRST_ADDRESS: u16 = 0x2000;
const WORDS: usize = 0x1000;

/// Addresses outside the chip's range read as zero and ignore writes.
#[derive(Clone)]
pub(crate) struct Registers([u16; WORDS]);

impl Registers {
    pub(crate) fn at_power_on(chip: Chip) -> Self {
        let mut registers = Self([0; WORDS]);
        let ([id, reset, pedestal], columns, rows, [line_length, frame_length, mode]) = match chip {
            Chip::Ar0230 => ([0x0056, 0x0058, 168], [8, 1927], [4, 1083], [1118, 1106, 0x0008]),
            Chip::Ar0130 => ([0x2402, 0x10D8, 200], [0, 1279], [2, 961], [1650, 990, 0x0029]),
            Chip::Ar0141 => ([0x0051, 0x0058, 168], [32, 1311], [64, 783], [1650, 750, 0x0009]),
        };
        let hdr = chip == Chip::Ar0230;
        registers.set_all([
            (CHIP_VERSION, id),
            (RESET, reset),
            (DATA_PEDESTAL, pedestal),
            (PRE_PLL_CLK_DIV, 4),
            (PLL_MULTIPLIER, 66),
            (VT_SYS_CLK_DIV, 1),
            (VT_PIX_CLK_DIV, 6),
            (OP_SYS_CLK_DIV, 1),
            (OP_PIX_CLK_DIV, 12),
            (EMBEDDED_CONTROL, 0x1982),
            (COLUMN_CORRECTION, 0x8007),
            (AE_TARGET, 0x0800),
            (AE_MIN_ROWS, 1),
            (AE_ROWS, 16),
            (AE_GAINS, 0x20),
            (AE_MAX_ROWS, frame_length - 2),
            (STATS_LOW_SHARE, 0x0290),
            (STATS_HIGH_SHARE, 0xFD70),
            (STATS_DARK_LEVEL, 0xFFFF),
            (DATA_FORMAT, if hdr { 0x100C } else { 0x0C0C }),
            (COMPANDING, hdr.into()),
            (SERIAL_FORMAT, 0x0304),
            (BUS_ADDRESSES, 0x3020),
            (ALTM_CONTROL, 3),
            (ALTM_POWER_OFFSET, 0x2D),
            (ALTM_DAMPER, 4),
        ]);
        for context in [CONTEXT_A, CONTEXT_B] {
            registers.set_all(context.columns.into_iter().zip(columns));
            registers.set_all(context.rows.into_iter().zip(rows));
            registers.set_digital_gain(&context, chip.part().unity_gain);
            registers.set_all([
                (context.x_odd_inc, 1),
                (context.y_odd_inc, 1),
                (context.line_length, line_length),
                (context.frame_length, frame_length),
                (context.integration, 16),
                (context.operation_mode, mode),
            ]);
        }
        registers
    }

    pub(crate) fn get(&self, address: u16) -> u16 {
        self.0.get(Self::index(address)).copied().unwrap_or(0)
    }

    pub(crate) fn set(&mut self, address: u16, value: u16) {
        if let Some(word) = self.0.get_mut(Self::index(address)) {
            *word = value;
        }
    }

    pub(crate) fn set_all(&mut self, values: impl IntoIterator<Item = (u16, u16)>) {
        values.into_iter().for_each(|(address, value)| self.set(address, value));
    }

    pub(crate) fn set_digital_gain(&mut self, context: &Context, code: u16) {
        self.set(context.global_gain, code);
        self.set_all(context.channel_gains.map(|address| (address, code)));
    }

    pub(crate) fn bit(&self, address: u16, bit: u8) -> bool {
        self.field(address, bit, 1) == 1
    }

    pub(crate) fn field(&self, address: u16, lowest_bit: u8, bits: u8) -> u16 {
        self.get(address) >> lowest_bit & ((1 << bits) - 1)
    }

    /// The context in use.
    pub(crate) fn context(&self) -> &'static Context {
        if self.bit(DIGITAL_TEST, 13) { &CONTEXT_B } else { &CONTEXT_A }
    }

    /// Streaming, or listening to the trigger pin.
    pub(crate) fn running(&self) -> bool {
        self.bit(RESET, reset::STREAM) || self.bit(RESET, reset::TRIGGER)
    }

    fn index(address: u16) -> usize {
        usize::from(address.wrapping_sub(FIRST_ADDRESS) / 2)
    }
}

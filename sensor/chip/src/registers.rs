//! Register addresses and bits. `docs/sensors.md` says how sure each feature's facts are.

/// A register that the driver knows, as an inspector or a preset names it.
#[derive(Clone, Copy, Debug)]
pub struct Register {
    pub address: u16,
    /// Upper case, as in DevWare presets.
    pub name: &'static str,
    /// Names and masks.
    pub fields: &'static [(&'static str, u16)],
}

impl Register {
    pub const CHIP_ID: u16 = CHIP_VERSION_REG;

    /// The address and mask of a register, or of one of its fields, by name in any case.
    pub fn find(names: &[&str]) -> Option<(u16, u16)> {
        let (name, field) = names.split_first()?;
        let register = REGISTERS.iter().find(|known| known.name.eq_ignore_ascii_case(name))?;
        let mask = match field {
            [] => u16::MAX,
            [name] => register.fields.iter().find(|known| known.0.eq_ignore_ascii_case(name))?.1,
            _ => return None,
        };
        Some((register.address, mask))
    }
}

macro_rules! registers {
    ($($name:ident = $address:literal $({ $($field:ident = $mask:literal),* })?;)*) => {
        $(
            pub(crate) const $name: u16 = $address;
            $($(pub(crate) const $field: u16 = $mask;)*)?
        )*
        /// Every register that the driver knows, in ascending order.
        pub const REGISTERS: &[Register] = &[$(Register {
            address: $name,
            name: stringify!($name),
            fields: &[$($((stringify!($field), $field)),*)?],
        }),*];
    };
}

registers! {
    ALTM_CONTROL = 0x2400 { ALTM_BYPASS = 0x0001, ALTM_ENABLE = 0x0002 };
    ALTM_POWER_GAIN = 0x2410;
    ALTM_POWER_OFFSET = 0x2412;
    ALTM_SHARPENING = 0x2420;
    ALTM_STATS_X = 0x2422;
    ALTM_STATS_WIDTH = 0x2424;
    ALTM_STATS_Y = 0x2426;
    ALTM_STATS_HEIGHT = 0x2428;
    ALTM_DARK_FACTOR = 0x2438;
    ALTM_BRIGHT_FACTOR = 0x243A;
    ALTM_DARK_FLOOR = 0x243C;
    ALTM_BRIGHT_FLOOR = 0x243E;
    ALTM_DAMPER = 0x2440;
    ALTM_KEY_K0 = 0x2442;
    ALTM_KEY_K01_LOW = 0x2444;
    ALTM_KEY_K01_HIGH = 0x2446;
    ALTM_PEDESTAL = 0x2450;
    CHIP_VERSION_REG = 0x3000;
    Y_ADDR_START = 0x3002;
    X_ADDR_START = 0x3004;
    Y_ADDR_END = 0x3006;
    X_ADDR_END = 0x3008;
    FRAME_LENGTH_LINES = 0x300A;
    LINE_LENGTH_PCK = 0x300C;
    REVISION_NUMBER = 0x300E;
    COARSE_INTEGRATION_TIME = 0x3012;
    FINE_INTEGRATION_TIME = 0x3014;
    COARSE_INTEGRATION_TIME_CB = 0x3016;
    FINE_INTEGRATION_TIME_CB = 0x3018;
    RESET_REGISTER = 0x301A {
        RESET = 0x0001, RESTART = 0x0002, STREAM = 0x0004, LOCK_REG = 0x0008, STDBY_EOF = 0x0010,
        REG_RD_EN = 0x0020, DRIVE_PINS = 0x0040, PARALLEL_EN = 0x0080, GPI_EN = 0x0100,
        FORCED_PLL_ON = 0x0800, SMIA_SERIALISER_DIS = 0x1000
    };
    DATA_PEDESTAL = 0x301E;
    VT_PIX_CLK_DIV = 0x302A;
    VT_SYS_CLK_DIV = 0x302C;
    PRE_PLL_CLK_DIV = 0x302E;
    PLL_MULTIPLIER = 0x3030;
    DIGITAL_BINNING = 0x3032 { DIGITAL_BINNING_CA = 0x0003, DIGITAL_BINNING_CB = 0x0030 };
    OP_PIX_CLK_DIV = 0x3036;
    OP_SYS_CLK_DIV = 0x3038;
    FRAME_COUNT = 0x303A;
    LINE_LENGTH_PCK_CB = 0x303E;
    READ_MODE = 0x3040 {
        ROW_BIN_CB = 0x0400, COL_BIN_CB = 0x0800, ROW_BIN = 0x1000, COL_BIN = 0x2000,
        HORIZ_MIRROR = 0x4000, VERT_FLIP = 0x8000
    };
    EXTRA_DELAY = 0x3042;
    FLASH = 0x3046 { EN_FLASH = 0x0100 };
    OTPM_CONTROL = 0x304A { OTPM_LOAD = 0x0010 };
    GREEN1_GAIN = 0x3056;
    BLUE_GAIN = 0x3058;
    RED_GAIN = 0x305A;
    GREEN2_GAIN = 0x305C;
    GLOBAL_GAIN = 0x305E;
    ANALOG_GAIN = 0x3060 { ANALOG_GAIN_CA = 0x007F, ANALOG_GAIN_CB = 0x7F00 };
    SMIA_TEST = 0x3064 { EMBEDDED_STATS_EN = 0x0080, EMBEDDED_DATA = 0x0100 };
    DATAPATH_SELECT = 0x306E {
        SPECIAL_LINE_VALID = 0x0003, TRUE_BAYER = 0x0010, HIGH_VCM = 0x0200, SLEW_RATE_PARALLEL = 0xE000
    };
    TEST_PATTERN_MODE = 0x3070;
    TEST_DATA_RED = 0x3072;
    TEST_DATA_GREENR = 0x3074;
    TEST_DATA_BLUE = 0x3076;
    TEST_DATA_GREENB = 0x3078;
    OPERATION_MODE_CTRL = 0x3082 { OPERATION_MODE = 0x0003, RATIO_T1_T2 = 0x000C };
    OPERATION_MODE_CTRL_CB = 0x3084;
    SEQ_DATA_PORT = 0x3086;
    SEQ_CTRL_PORT = 0x3088;
    X_ADDR_START_CB = 0x308A;
    Y_ADDR_START_CB = 0x308C;
    X_ADDR_END_CB = 0x308E;
    Y_ADDR_END_CB = 0x3090;
    CONVERSION_TIMING_1 = 0x3096;
    CONVERSION_TIMING_2 = 0x3098;
    X_ODD_INC = 0x30A2;
    Y_ODD_INC = 0x30A6;
    Y_ODD_INC_CB = 0x30A8;
    FRAME_LENGTH_LINES_CB = 0x30AA;
    X_ODD_INC_CB = 0x30AE;
    DIGITAL_TEST = 0x30B0 {
        COL_GAIN = 0x0030, COL_GAIN_CB = 0x0300, CONTEXT_B = 0x2000, PLL_COMPLETE_BYPASS = 0x4000,
        PLL_BYPASS_REV_A = 0x8000
    };
    TEMPSENS_DATA = 0x30B2;
    TEMPSENS_CTRL = 0x30B4 { TEMPSENS_POWER_ON = 0x0001, TEMP_START_CONVERSION = 0x0010 };
    DIGITAL_CTRL = 0x30BA { DITHER_ENABLE = 0x0020, COMBI_MODE = 0x0100 };
    GLOBAL_GAIN_CB = 0x30C4;
    TEMPSENS_CALIB1 = 0x30C6;
    TEMPSENS_CALIB2 = 0x30C8;
    GRR_CONTROL1 = 0x30CE { SLAVE_MODE = 0x0010 };
    COLUMN_CORRECTION = 0x30D4 { COLUMN_CORRECTION_ENABLE = 0x8000 };
    BLACK_LEVEL_CONTROL = 0x30EA { BLACK_LEVEL_DISABLE = 0x8000 };
    NOISE_PEDESTAL = 0x30FE;
    AE_CTRL_REG = 0x3100 {
        AE_ENABLE = 0x0001, AUTO_AG_EN = 0x0002, DCG_MANUAL_SET = 0x0004, AUTO_DCG_EN = 0x0008,
        AUTO_DG_EN = 0x0010
    };
    AE_LUMA_TARGET_REG = 0x3102;
    AE_DCG_EXPOSURE_HIGH_REG = 0x3112;
    AE_DCG_EXPOSURE_LOW_REG = 0x3114;
    AE_DCG_GAIN_FACTOR_REG = 0x3116;
    AE_DCG_GAIN_FACTOR_INV_REG = 0x3118;
    AE_MAX_EXPOSURE_REG = 0x311C;
    AE_MIN_EXPOSURE_REG = 0x311E;
    AE_CURRENT_GAINS = 0x312A { AE_DIG_GAIN = 0x00FF, AE_ANA_GAIN = 0x0300, AE_CONV_GAIN = 0x0400 };
    AE_ROI_X_START_OFFSET = 0x3140;
    AE_ROI_Y_START_OFFSET = 0x3142;
    AE_ROI_X_SIZE = 0x3144;
    AE_ROI_Y_SIZE = 0x3146;
    AE_HIST_BEGIN_PERC = 0x3148;
    AE_HIST_END_PERC = 0x314A;
    AE_HIST_DIV = 0x314C;
    AE_MEAN_H = 0x3150;
    AE_MEAN_L = 0x3152;
    AE_COARSE_INTEGRATION_TIME = 0x3164;
    DELTA_DK_ADJUST_GREENR = 0x3176;
    DELTA_DK_ADJUST_RED = 0x3178;
    DELTA_DK_ADJUST_BLUE = 0x317A;
    DELTA_DK_ADJUST_GREENB = 0x317C;
    MOTION_THRESHOLD_1 = 0x318A;
    HDR_MC_CTRL2 = 0x318C { MOTION_COMPENSATION = 0xC000 };
    HDR_MC_CTRL3 = 0x318E {
        GAIN_BEFORE_DLO = 0x0200, BYPASS_PIX_COMB = 0x3000, BYPASS_PIX_COMB_CB = 0xC000
    };
    DLO_CONTROL = 0x3190 { DLO_ENABLE = 0xE000 };
    MOTION_THRESHOLD_2 = 0x3192;
    DLO_T1_BARRIER = 0x3194;
    DLO_T2_BARRIER = 0x3196;
    MOTION_THRESHOLD_3 = 0x3198;
    DATA_FORMAT_BITS = 0x31AC;
    SERIAL_FORMAT = 0x31AE;
    HISPI_TIMING = 0x31C0;
    HISPI_CONTROL = 0x31C6;
    COMPANDING = 0x31D0 { COMPAND_EN = 0x0001 };
    PIX_DEF_ID = 0x31E0;
    VARIANT_FUSES = 0x31FA { VARIANT = 0x0E00 };
    ADACD_CONTROL = 0x3200 { ADACD_ENABLE = 0x0002 };
    ADACD_NOISE_MODEL = 0x3202;
    ADACD_NOISE_FLOOR1 = 0x3206;
    ADACD_NOISE_FLOOR2 = 0x3208;
    ADACD_PEDESTAL = 0x320A;
    POLY_SC_ENABLE = 0x3780 { SHADING_ENABLE = 0x8000 };
    COLUMN_AMPLIFIER = 0x3EE4 { GAIN_1_25 = 0x0100 };
}

/// A change to some or all bits of one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Write {
    pub address: u16,
    pub mask: u16,
    /// In place: already shifted up to the mask.
    pub bits: u16,
}

impl Write {
    pub(crate) fn word(address: u16, value: u16) -> Self {
        Self { address, mask: u16::MAX, bits: value }
    }

    pub(crate) fn field(address: u16, mask: u16, value: u16) -> Self {
        Self { address, mask, bits: value << mask.trailing_zeros() & mask }
    }

    /// Sets or clears every bit of the mask.
    pub(crate) fn flag(address: u16, mask: u16, on: bool) -> Self {
        Self { address, mask, bits: if on { mask } else { 0 } }
    }

    pub(crate) fn applied_to(self, word: u16) -> u16 {
        word & !self.mask | self.bits
    }
}

pub(crate) fn field_of(word: u16, mask: u16) -> u16 {
    (word & mask) >> mask.trailing_zeros()
}

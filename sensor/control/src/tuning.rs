//! What is known about a sensor and its lens: the curve of plausible lights, shading, and
//! the response to infrared.

use std::{array, fmt, ops::RangeInclusive};

use serde::Deserialize;
use tapetum_frame::{InfraredResponse, Shading};

const VERSION: u32 = 1;
const MOST_LIGHTS: usize = 64;
pub(crate) const SHADING_COLUMNS: usize = 17;
pub(crate) const KELVIN: RangeInclusive<f32> = 1500.0..=20_000.0;
pub(crate) const GAINS: RangeInclusive<f32> = 0.1..=10.0;
pub(crate) const MATRIX_ENTRIES: RangeInclusive<f32> = -4.0..=4.0;
/// How the logarithms of the red and blue gains change for each mired, on typical sensors.
pub(crate) const TYPICAL_SLOPE: [f32; 2] = [-0.0024, 0.0031];
/// How far real lights lie off the curve, as a logarithm of gain: one that was measured, one
/// from a sensor's published figures, and one that is only typical.
const CALIBRATED_SPREAD: f32 = 0.03;
const PUBLISHED_SPREAD: f32 = 0.06;
const UNKNOWN_SPREAD: f32 = 0.2;

pub(crate) type Matrix = [[f32; 3]; 3];

/// One calibrated light.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub(crate) struct Light {
    pub temperature_k: f32,
    /// Red and blue, with green at one.
    pub gains: [f32; 2],
    pub matrix: Matrix,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tuning {
    /// Coolest first.
    lights: Vec<Light>,
    pub(crate) spread: f32,
    shading: Option<Shading>,
    infrared: Option<InfraredResponse>,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct TuningError(String);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: u32,
    #[serde(default)]
    light: Vec<Light>,
    shading: Option<ShadingGrid>,
    infrared: Option<Infrared>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Infrared {
    response: [f32; 3],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ShadingGrid {
    columns: usize,
    gains: Vec<[f32; 3]>,
}

impl Tuning {
    /// For a sensor that nothing is known about: mild colour, and a loose hold on the curve.
    pub fn generic() -> Self {
        let matrix = [[1.62, -0.48, -0.14], [-0.26, 1.46, -0.20], [0.0, -0.52, 1.52]];
        Self::published([1.75, 1.7], &[(5000.0, matrix)], UNKNOWN_SPREAD)
    }

    /// The built-in tuning of a sensor, by its name in any case, or else [`Tuning::generic`].
    /// The figures are camera makers', for their lenses, and were not measured by us.
    pub fn for_sensor(name: &str) -> Self {
        const AR0230: [(f32, Matrix); 4] = [
            (6315.0, [[1.773, -0.605, -0.168], [-0.207, 1.309, -0.102], [-0.008, -0.613, 1.621]]),
            (5050.0, [[1.914, -0.684, -0.230], [-0.359, 1.453, -0.094], [-0.004, -0.602, 1.606]]),
            (3932.0, [[1.707, -0.371, -0.336], [-0.480, 1.558, -0.078], [-0.066, -0.590, 1.656]]),
            (2658.0, [[1.996, -0.527, -0.469], [-0.492, 1.621, -0.129], [0.008, -1.203, 2.195]]),
        ];
        const AR0130: Matrix =
            [[2.008, -0.738, -0.270], [-0.289, 1.426, -0.137], [0.043, -0.656, 1.613]];
        const AR0141: Matrix =
            [[1.500, -0.387, -0.113], [-0.199, 1.160, 0.039], [0.062, -0.539, 1.477]];
        match name.to_ascii_lowercase().as_str() {
            "ar0230" => Self::published([1.50, 1.79], &AR0230, PUBLISHED_SPREAD),
            "ar0130" => Self::published([1.52, 1.63], &[(5120.0, AR0130)], PUBLISHED_SPREAD),
            // No white point is published for it, so it starts from its relatives'.
            "ar0141" => Self::published([1.51, 1.71], &[(4850.0, AR0141)], 2.0 * PUBLISHED_SPREAD),
            _ => Self::generic(),
        }
    }

    /// A curve of typical slope through the gains at 5000 K.
    fn published(gains: [f32; 2], matrices: &[(f32, Matrix)], spread: f32) -> Self {
        let light = |&(temperature_k, matrix): &(f32, Matrix)| {
            let warmer = mired(temperature_k) - mired(5000.0);
            Light {
                temperature_k,
                gains: array::from_fn(|c| gains[c] * (TYPICAL_SLOPE[c] * warmer).exp()),
                matrix,
            }
        };
        Self { lights: matrices.iter().map(light).collect(), spread, shading: None, infrared: None }
    }

    /// There must be at least one light.
    pub(crate) fn calibrated(mut lights: Vec<Light>, shading: Option<Shading>) -> Self {
        lights.sort_by(|a, b| b.temperature_k.total_cmp(&a.temperature_k));
        Self { lights, spread: CALIBRATED_SPREAD, shading, infrared: None }
    }

    pub(crate) fn with_infrared(self, infrared: Option<InfraredResponse>) -> Self {
        Self { infrared, ..self }
    }

    /// Reads the text that `Display` writes.
    pub fn parse(text: &str) -> Result<Self, TuningError> {
        let refuse = |reason: String| TuningError(reason.trim_end().to_owned());
        let table: toml::Table = toml::from_str(text).map_err(|error| refuse(error.to_string()))?;
        match table.get("version").and_then(toml::Value::as_integer) {
            Some(version) if version == VERSION.into() => {}
            Some(version) => {
                return Err(refuse(format!(
                    "it has version {version}, and this program reads {VERSION}"
                )));
            }
            None => return Err(refuse("it has no version, so it is not a tuning file".into())),
        }
        let file: File = toml::from_str(text).map_err(|error| refuse(error.to_string()))?;
        let infrared = file.infrared.map(Infrared::check).transpose().map_err(refuse)?;
        if file.light.len() > MOST_LIGHTS || (file.light.is_empty() && infrared.is_none()) {
            return Err(refuse(format!("it must have from 1 to {MOST_LIGHTS} lights")));
        }
        for (number, light) in (1..).zip(&file.light) {
            light.check().map_err(|reason| refuse(format!("in light {number}, {reason}")))?;
        }
        let shading = file.shading.map(|grid| {
            let most = Shading::MAX_GAIN;
            let reason = || format!("shading gains must fill at least two rows and columns, each above 0 and at most {most}");
            Shading::new(grid.columns, grid.gains).ok_or_else(|| refuse(reason()))
        });
        let shading = shading.transpose()?;
        let tuning = match file.light.is_empty() {
            // Only the AR0141 has an RGB-IR part.
            true => Self { shading, ..Self::for_sensor("ar0141") },
            false => Self::calibrated(file.light, shading),
        };
        Ok(tuning.with_infrared(infrared))
    }

    /// For an RGB-IR sensor. It is the unconfirmed default unless the file gave one.
    pub fn infrared_response(&self) -> InfraredResponse {
        self.infrared.unwrap_or_default()
    }

    pub fn shading(&self) -> Option<Shading> {
        self.shading.clone()
    }

    /// The logarithms of the red and blue gains. Past the ends, the curve has the typical slope.
    pub(crate) fn log_gains_at(&self, at_mired: f32) -> [f32; 2] {
        let (cooler, warmer, share) = self.around(at_mired);
        let beyond =
            at_mired - at_mired.clamp(mired(cooler.temperature_k), mired(warmer.temperature_k));
        array::from_fn(|c| {
            mix(cooler.gains[c].ln(), warmer.gains[c].ln(), share) + TYPICAL_SLOPE[c] * beyond
        })
    }

    pub(crate) fn matrix_at(&self, at_mired: f32) -> Matrix {
        let (cooler, warmer, share) = self.around(at_mired);
        array::from_fn(|row| {
            array::from_fn(|c| mix(cooler.matrix[row][c], warmer.matrix[row][c], share))
        })
    }

    fn around(&self, at_mired: f32) -> (&Light, &Light, f32) {
        let next = self.lights.partition_point(|light| mired(light.temperature_k) < at_mired);
        let (cooler, warmer) =
            (&self.lights[next.saturating_sub(1)], &self.lights[next.min(self.lights.len() - 1)]);
        let (from, to) = (mired(cooler.temperature_k), mired(warmer.temperature_k));
        (cooler, warmer, if to > from { (at_mired - from) / (to - from) } else { 0.0 })
    }
}

impl Infrared {
    fn check(self) -> Result<InfraredResponse, String> {
        let (response, (least, most)) = (self.response, InfraredResponse::RANGE.into_inner());
        InfraredResponse::new(response).ok_or_else(|| {
            format!("infrared.response is {response:?}; each must be from {least} to {most}")
        })
    }
}

impl Light {
    fn check(&self) -> Result<(), String> {
        let all_within = |name: &str, values: &[f32], range: RangeInclusive<f32>| {
            let stray = values.iter().find(|value| !range.contains(value));
            stray.map_or(Ok(()), |value| {
                Err(format!("{name} has {value}, outside {} to {}", range.start(), range.end()))
            })
        };
        all_within("temperature_k", &[self.temperature_k], KELVIN)?;
        all_within("gains", &self.gains, GAINS)?;
        all_within("matrix", self.matrix.as_flattened(), MATRIX_ENTRIES)?;
        all_within("the sum of a matrix row", &self.matrix.map(|row| row.iter().sum()), 0.98..=1.02)
    }
}

impl fmt::Display for Tuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# Colour tuning for one sensor and lens, made by `tapetum calibrate`.")?;
        writeln!(f, "version = {VERSION}")?;
        for Light { temperature_k, gains, matrix } in &self.lights {
            writeln!(f, "\n[[light]]\ntemperature_k = {temperature_k:.0}")?;
            writeln!(f, "gains = {gains:.4?} # red, blue\nmatrix = {matrix:.4?}")?;
        }
        if let Some(response) = self.infrared {
            writeln!(f, "\n[infrared]\nresponse = {:.4?} # red, green, blue", response.shares())?;
        }
        let Some(shading) = &self.shading else { return Ok(()) };
        let (columns, rows) = (SHADING_COLUMNS, shading.rows());
        writeln!(
            f,
            "\n[shading]\ncolumns = {columns}\ngains = [ # red, green, blue; a row of the frame to a line"
        )?;
        for y in (0..rows).map(|row| row as f32 / (rows - 1) as f32) {
            for x in (0..columns).map(|column| column as f32 / (columns - 1) as f32) {
                write!(f, " {:.3?},", shading.at(x, y))?;
            }
            writeln!(f)?;
        }
        writeln!(f, "]")
    }
}

/// Equal steps of this look like equal changes of colour. It is its own inverse.
pub(crate) fn mired(kelvin: f32) -> f32 {
    1e6 / kelvin
}

fn mix(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = "version = 1
        [[light]]
        temperature_k = 2500
        gains = [1.0, 4.0]
        matrix = [[2, -1, 0], [0, 1, 0], [0, 0, 1]]
        [[light]]
        temperature_k = 5000
        gains = [4.0, 1.0]
        matrix = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
        [shading]
        columns = 2
        gains = [[1, 1, 1], [2, 2, 2], [1, 1, 1], [2, 2, 2]]";

    #[test]
    fn a_file_is_interpolated_in_mireds_and_written_back() {
        let tuning = Tuning::parse(VERSION_1).unwrap();
        assert_eq!(tuning.log_gains_at(300.0).map(f32::exp), [2.0, 2.0]);
        assert_eq!(
            [100.0, 300.0, 500.0].map(|mired| tuning.matrix_at(mired)[0][0]),
            [1.0, 1.5, 2.0]
        );
        assert!(tuning.log_gains_at(100.0)[0] > tuning.log_gains_at(200.0)[0]);
        let again = Tuning::parse(&tuning.to_string()).unwrap();
        assert_eq!(
            (again.shading().unwrap().at(0.5, 0.5), again.lights),
            ([1.5; 3], tuning.lights)
        );
    }

    #[test]
    fn refusals_name_the_cause() {
        for (from, to, cause) in [
            ("version = 1", "version = 2", "version 2"),
            ("version = 1", "", "not a tuning file"),
            ("2500", "nan", "light 1, temperature_k"),
            ("[4.0, 1.0]", "[4.0, 0]", "light 2, gains has 0"),
            ("[2, -1, 0]", "[2, 1, 0]", "sum of a matrix row"),
            ("columns = 2", "columns = 3", "shading gains"),
            ("temperature_k = 5000", "kelvin = 5000", "line 7"),
        ] {
            let message = Tuning::parse(&VERSION_1.replace(from, to)).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn an_infrared_response_is_optional_and_may_stand_alone() {
        const INFRARED: &str = "\n[infrared]\nresponse = [1.125, 1, 0.75]";
        let without = Tuning::parse(VERSION_1).unwrap();
        assert!(!without.to_string().contains("infrared"));
        assert_eq!(without.infrared_response(), InfraredResponse::default());
        for (rest, lights) in
            [(VERSION_1, without.lights), ("version = 1", Tuning::for_sensor("ar0141").lights)]
        {
            let tuning = Tuning::parse(&format!("{rest}{INFRARED}")).unwrap();
            let again = Tuning::parse(&tuning.to_string()).unwrap();
            assert_eq!(
                (again.infrared_response().shares(), tuning.lights),
                ([1.125, 1.0, 0.75], lights)
            );
        }
        for (text, cause) in [("", "lights"), ("[infrared]\nresponse = [1, nan, 1]", "from 0 to 2")]
        {
            let message = Tuning::parse(&format!("version = 1\n{text}")).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn built_in_tunings_are_valid_files() {
        for name in ["AR0230", "ar0130", "ar0141", "other"] {
            Tuning::parse(&Tuning::for_sensor(name).to_string()).unwrap();
        }
    }
}

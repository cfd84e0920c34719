//! The source as the rest of the camera sees it: status, metrics and registers.

use std::sync::Arc;

use parking_lot::Mutex;
use prometheus_client::{
    encoding::{EncodeMetric, MetricEncoder},
    metrics::{MetricType, counter::Counter},
    registry::Registry,
};
use serde::Serialize;
use tapetum_chip::{Bus, Model};
use tapetum_emulator::Emulator;
use utoipa::ToSchema;

use super::{Description, Opener, SharedBus, TriggerPin};
use crate::Abilities;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SourceState)]
pub(super) enum State {
    /// No frame and no fault yet.
    #[default]
    Starting,
    Streaming,
    Recovering,
}

#[derive(Serialize, ToSchema)]
pub struct SourceStatus {
    state: State,
    /// As configured. A GStreamer pipeline may hold a password, so it is left out.
    uri: String,
    /// No real camera is attached.
    emulated: bool,
    /// `ar0230`, `ar0130` or `ar0141`, where the chip is known.
    sensor: Option<&'static str>,
    /// While recovering: the cause and the next step.
    fault: Option<String>,
    /// The chip's junction temperature, where its calibration is known.
    temperature_c: Option<f32>,
    /// Whether a preset was loaded for the present mode; null where we do not set the chip up.
    preset_loaded: Option<bool>,
    /// Exposure is read from each frame's own rows, and not modelled.
    embedded_rows: bool,
    restarts: u64,
    i2c_errors: u64,
    bad_buffers: u64,
    /// What the owner should know, though frames flow.
    notes: Vec<String>,
}

#[derive(Default)]
pub(super) struct Latest {
    pub(super) state: State,
    pub(super) fault: Option<String>,
    pub(super) description: Description,
    /// Known before the rest, so that a setting which the device fails on can be corrected.
    pub(super) abilities: Abilities,
}

/// Clones are the same handle.
#[derive(Clone)]
pub struct SourceHandle {
    pub(super) opener: Arc<Opener>,
    pub(super) latest: Arc<Mutex<Latest>>,
    pub(super) restarts: Counter,
    pub(super) bad_buffers: Counter,
}

impl SourceHandle {
    pub fn new(opener: Opener, metrics: &mut Registry) -> Self {
        let handle = Self {
            opener: Arc::new(opener),
            latest: Arc::default(),
            restarts: Counter::default(),
            bad_buffers: Counter::default(),
        };
        let (i2c_errors, temperature) =
            (&handle.opener.i2c_errors, Temperature(handle.latest.clone()));
        metrics.register("i2c_errors", "Failed transfers on the sensor's bus", i2c_errors.clone());
        metrics.register("source_restarts", "Faults of the source", handle.restarts.clone());
        metrics.register(
            "source_bad_buffers",
            "Frames dropped as bad or short",
            handle.bad_buffers.clone(),
        );
        metrics.register(
            "sensor_temperature_celsius",
            "The junction temperature; NaN if unknown",
            temperature,
        );
        handle
    }

    pub fn abilities(&self) -> Abilities {
        self.latest.lock().abilities.clone()
    }

    pub fn emulator(&self) -> Option<&Emulator> {
        self.opener.emulator.as_ref()
    }

    /// The chip, once it has been found.
    pub fn model(&self) -> Option<Model> {
        self.latest.lock().description.sensor.map(|identity| identity.model)
    }

    pub fn is_recovering(&self) -> bool {
        self.latest.lock().state == State::Recovering
    }

    pub fn registers(&self) -> Option<Bus<SharedBus>> {
        let description = &self.latest.lock().description;
        Some(Bus::new(description.bus.clone()?, description.sensor?.address))
    }

    pub fn trigger(&self) -> Option<TriggerPin> {
        self.latest.lock().description.trigger.clone()
    }

    pub fn status(&self) -> SourceStatus {
        let Latest { state, fault, description, .. } = &*self.latest.lock();
        let mut notes = description.notes.clone();
        if self.opener.config.uri.is_none() {
            notes.push(NO_SOURCE.to_owned());
        }
        if description.preset_loaded == Some(false) && self.emulator().is_none() {
            notes.push(NO_PRESET.to_owned());
        }
        SourceStatus {
            state: *state,
            uri: self.opener.name(),
            emulated: self.emulator().is_some(),
            sensor: description.sensor.map(|identity| identity.model.name()),
            fault: fault.clone(),
            temperature_c: description.temperature_c.map(|celsius| (celsius * 10.0).round() / 10.0),
            preset_loaded: description.preset_loaded,
            embedded_rows: description.embedded_rows,
            restarts: self.restarts.get(),
            i2c_errors: self.opener.i2c_errors.get(),
            bad_buffers: self.bad_buffers.get(),
            notes,
        }
    }
}

pub(super) const NO_SOURCE: &str = "no source is configured, so the emulator stands in for a \
    camera; `tapetum doctor` finds a real one";
const NO_PRESET: &str = "no preset is loaded for this mode, so the chip runs its power-on \
    sequencer; name one under source.presets in the configuration";

struct Temperature(Arc<Mutex<Latest>>);

impl std::fmt::Debug for Temperature {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Temperature")
    }
}

impl EncodeMetric for Temperature {
    fn encode(&self, mut encoder: MetricEncoder<'_>) -> std::fmt::Result {
        encoder.encode_gauge(&self.0.lock().description.temperature_c.map_or(f64::NAN, f64::from))
    }

    fn metric_type(&self) -> MetricType {
        MetricType::Gauge
    }
}

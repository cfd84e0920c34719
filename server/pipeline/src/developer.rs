//! From a frame to a picture, and from its statistics to the next exposure.

use std::{sync::Arc, time::Instant};

use tapetum_chip::Model;
use tapetum_control::{Control, Decision, Lighting, Measurement, Tuning};
use tapetum_frame::{ExposureLimits, InfraredSite, Look, Picture, RawFormat, RawFrame};
use tapetum_isp::{Isp, IspError, RgbIr, Style};
use tapetum_source::{SourceFrame, SourceHandle};

use crate::{Monitor, PipelineSettings, finisher::Finisher, status::Stage};

pub(crate) struct Developer {
    isp: Isp,
    control: Control,
    source: SourceHandle,
    /// The sensor whose built-in tuning is in use; `None` if the user gave a tuning.
    tuned_for: Option<Option<Model>>,
    preview: Picture,
    monitor: Arc<Monitor>,
    started: Instant,
}

impl Developer {
    pub(crate) fn new(
        source: SourceHandle,
        tuning: Option<Tuning>,
        threads: usize,
        monitor: Arc<Monitor>,
        started: Instant,
    ) -> Self {
        let mut isp = Isp::new(threads);
        isp.set_shading(tuning.as_ref().and_then(Tuning::shading));
        tracing::info!("developing with {} code", isp.instruction_set());
        if let Some(warning) = tapetum_isp::speed_warning() {
            tracing::warn!("{warning}");
        }
        Self {
            isp,
            tuned_for: tuning.is_none().then_some(None),
            control: Control::new(tuning.unwrap_or_else(Tuning::generic)),
            preview: Picture::default(),
            source,
            monitor,
            started,
        }
    }

    pub(crate) fn preview(&self) -> &Picture {
        &self.preview
    }

    /// Measures the frame, for exposure and motion, and develops it if there is a `picture`.
    pub(crate) fn take_raw(
        &mut self,
        frame: &SourceFrame,
        raw: &RawFrame,
        settings: &PipelineSettings,
        limits: Option<&ExposureLimits>,
        finisher: &mut Finisher,
        picture: Option<&mut Picture>,
    ) -> Result<Decision, IspError> {
        self.tune_for_the_sensor();
        let (status, style, pattern) =
            (&self.monitor, settings.style, settings.test_pattern().is_some());
        let rgb_ir = frame.infrared_site.filter(|_| !pattern).map(|site| {
            let mut rgb_ir = RgbIr::new(site, self.control.infrared_response());
            rgb_ir.monochrome = self.control.wants_monochrome();
            rgb_ir.defect_correction = style.defect_correction;
            rgb_ir
        });
        // A test pattern knows nothing of the filters, and has green where infrared would be.
        let mosaic = frame.infrared_site.map_or(raw.format.mosaic, InfraredSite::order);
        let raw = &RawFrame { format: RawFormat { mosaic, ..raw.format }, ..*raw };
        let mut measured = status.time(Stage::Measure, || match &rgb_ir {
            Some(rgb_ir) => self.isp.measure_rgb_ir(raw, rgb_ir),
            None => self.isp.measure(raw),
        })?;
        let measurement = Measurement {
            time: frame.facts.captured.saturating_duration_since(self.started),
            statistics: measured.statistics(),
            transfer: &raw.encoding.transfer,
            rows: raw.format.height,
            // A test pattern says nothing about the light.
            exposure: frame.facts.exposure.filter(|_| !pattern),
            chip_statistics: frame.chip_statistics.as_ref(),
            limits,
        };
        let (policy, visible_share) = (&settings.policy, measured.visible_share());
        let decision = status.time(Stage::Control, || match rgb_ir {
            Some(_) => self.control.step_rgb_ir(policy, &measurement, visible_share),
            None => self.control.step(policy, &measurement),
        });
        status.note_decision(&decision, &measurement);
        let (look, style) = match pattern {
            true => (Look::default(), Style { rotation: style.rotation, ..Style::PLAIN }),
            false => (decision.look.clone(), style),
        };

        status.time(Stage::Detect, || {
            measured.preview(&look, style.rotation, &mut self.preview);
            finisher.watch(&self.preview, &frame.facts);
        });
        if let Some(picture) = picture {
            status.time(Stage::Develop, || measured.develop(&look, &style, picture));
        }
        finisher.offer_raw(&measured.frame(), &look);
        Ok(decision)
    }

    /// A picture from another ISP only needs turning.
    pub(crate) fn take_ready(
        &mut self,
        frame: &SourceFrame,
        ready: &Picture,
        settings: &PipelineSettings,
        finisher: &mut Finisher,
        picture: Option<&mut Picture>,
    ) -> Lighting {
        let lighting = self.control.lighting(&settings.policy);
        let turned = picture.unwrap_or(&mut self.preview);
        self.monitor
            .time(Stage::Develop, || tapetum_isp::rotate(ready, settings.style.rotation, turned));
        self.monitor.time(Stage::Detect, || finisher.watch(turned, &frame.facts));
        if lighting.monochrome {
            let [_, u, v] = turned.planes_mut();
            [u, v].into_iter().for_each(|plane| plane.fill(Picture::NEUTRAL_CHROMA));
        }
        lighting
    }

    /// The chip is known only once the source has opened.
    fn tune_for_the_sensor(&mut self) {
        let model = self.source.model();
        if self.tuned_for.is_some_and(|tuned_for| tuned_for != model) {
            self.tuned_for = Some(model);
            self.control.set_tuning(Tuning::for_sensor(model.map_or("", Model::name)));
        }
    }
}

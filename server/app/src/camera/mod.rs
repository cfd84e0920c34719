//! The camera thread: from the source, through the ISP and control, to the streams.

mod lights;
mod pace;
mod status;

use std::{sync::Arc, thread, time::Instant};

use anyhow::Context;
use tapetum_chip::Model;
use tapetum_control::{Control, Lighting, Measurement, Policy, Tuning};
use tapetum_frame::{
    ExposureLimits, ExposureRequest, FrameFacts, InfraredSite, Look, Picture, Pool, Pooled,
    RawFormat, RawFrame, SensorMode,
};
use tapetum_isp::{Isp, IspError, RgbIr, Style};

pub(crate) use self::status::{CameraStatus, Shared};
use self::{lights::Lights, pace::Pace, status::Stage};
use crate::{
    app::App,
    events::Kind,
    scene::Scene,
    settings::{Settings, sensor::TestPattern},
    source::{Content, Delivery, Feed, Frame},
    tuning_file,
};

/// Of the "no signal" picture, until a frame has been seen.
const FIRST_SIZE: (usize, usize) = (1920, 1080);
const MOST_ISP_THREADS: usize = 4;

/// Fails on a tuning file that cannot be used. A source that fails is retried instead.
pub(crate) fn start(app: &Arc<App>) -> anyhow::Result<()> {
    let mut camera = Camera::new(app.clone())?;
    let mut feed = Feed::new(app.source.clone(), app.settings.clone());
    let stop = app.shutdown.signal();
    let run = move || {
        while !stop.is_raised() {
            camera.turn(&mut feed);
        }
        // Before `stop`, whose drop lets the process end: the sensor and the lamp go off first.
        drop((feed, camera));
    };
    thread::Builder::new()
        .name("camera".into())
        .spawn(run)
        .context("cannot start the camera's thread")?;
    Ok(())
}

struct Camera {
    app: Arc<App>,
    isp: Isp,
    control: Control,
    /// The sensor whose built-in tuning is in use; `None` if the user gave a tuning.
    tuned_for: Option<Option<Model>>,
    scene: Scene,
    lights: Lights,
    pace: Pace,
    pictures: Pool<Picture>,
    preview: Picture,
    /// Of the last picture published.
    size: (usize, usize),
    last_facts: FrameFacts,
    last_light: Option<(Lighting, SensorMode)>,
}

impl Camera {
    fn new(app: Arc<App>) -> anyhow::Result<Self> {
        let tuning = app.config.tuning.as_deref().map(tuning_file::read).transpose()?;
        // Half the cores, since the encoder has as much to do.
        let threads = thread::available_parallelism().map_or(1, |cores| cores.get() / 2);
        let mut isp = Isp::new(threads.min(MOST_ISP_THREADS));
        isp.set_shading(tuning.as_ref().and_then(Tuning::shading));
        tracing::info!("developing with {} code", isp.instruction_set());
        if let Some(warning) = tapetum_isp::speed_warning() {
            tracing::warn!("{warning}");
        }
        Ok(Self {
            isp,
            tuned_for: tuning.is_none().then_some(None),
            control: Control::new(tuning.unwrap_or_else(Tuning::generic)),
            scene: Scene::new(app.clone()),
            lights: Lights::new(app.config.day_night.clone(), app.source.emulator().cloned()),
            pace: Pace::default(),
            pictures: Pool::default(),
            preview: Picture::default(),
            size: FIRST_SIZE,
            last_facts: FrameFacts { sequence: 0, captured: Instant::now(), exposure: None },
            last_light: None,
            app,
        })
    }

    fn turn(&mut self, feed: &mut Feed) {
        let (settings, limits) = (self.app.settings.snapshot(), feed.limits());
        let request = match feed.next(&settings) {
            Delivery::Frame(frame) => {
                self.take(&frame, &settings, limits.as_ref()).unwrap_or_else(|error| {
                    self.show_no_signal(&error.to_string());
                    None
                })
            }
            Delivery::NoSignal(cause) => {
                self.show_no_signal(&cause);
                None
            }
            Delivery::Nothing => {
                self.app.health.note_turn();
                None
            }
        };
        request.inspect(|request| feed.request(request));
        self.lights.maintain(Instant::now());
    }

    fn take(
        &mut self,
        frame: &Frame,
        settings: &Settings,
        limits: Option<&ExposureLimits>,
    ) -> Result<Option<ExposureRequest>, IspError> {
        let began = Instant::now();
        let style = self.scene.style();
        let wanted = self.pace.wants_picture(&frame.facts, self.app.streams.is_watched());
        let mut picture = wanted.then(|| self.pictures.take());
        let request = match frame.content {
            Content::Raw(raw) => {
                self.take_raw(frame, &raw, settings, limits, style, picture.as_deref_mut())?
            }
            Content::Picture(ready) => {
                self.take_ready(frame, ready, settings, style, picture.as_deref_mut());
                None
            }
        };
        if let Some(mut picture) = picture {
            self.app.camera.time(Stage::Overlay, || self.scene.finish(&mut picture));
            self.publish(picture, frame.facts);
        }
        self.last_facts = frame.facts;
        self.pace.note_work(began.elapsed());
        self.app.camera.note_frame(frame, self.size, &self.pace, self.lights.fault());
        self.app.events.set(Kind::SourceFault, false, "");
        self.app.health.note_frame();
        Ok(request)
    }

    /// Measures every frame, for exposure and motion, and develops it only if there is a `picture`.
    fn take_raw(
        &mut self,
        frame: &Frame,
        raw: &RawFrame,
        settings: &Settings,
        limits: Option<&ExposureLimits>,
        style: Style,
        picture: Option<&mut Picture>,
    ) -> Result<Option<ExposureRequest>, IspError> {
        self.tune_for_the_sensor();
        let (status, pattern) =
            (&self.app.camera, settings.sensor.test_pattern != TestPattern::Off);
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
            time: frame.facts.captured.saturating_duration_since(self.app.started),
            statistics: measured.statistics(),
            transfer: &raw.encoding.transfer,
            rows: raw.format.height,
            // A test pattern says nothing about the light.
            exposure: frame.facts.exposure.filter(|_| !pattern),
            chip_statistics: frame.chip_statistics.as_ref(),
            limits,
        };
        let (policy, visible_share) = (policy(settings), measured.visible_share());
        let decision = status.time(Stage::Control, || match rgb_ir {
            Some(_) => self.control.step_rgb_ir(&policy, &measurement, visible_share),
            None => self.control.step(&policy, &measurement),
        });
        status.note_decision(&decision, &measurement);
        let (look, style) = match pattern {
            true => (Look::default(), Style { rotation: style.rotation, ..Style::PLAIN }),
            false => (decision.look, style),
        };

        status.time(Stage::Detect, || {
            measured.preview(&look, style.rotation, &mut self.preview);
            self.scene.watch(&self.preview, &frame.facts);
        });
        if let Some(picture) = picture {
            status.time(Stage::Develop, || measured.develop(&look, &style, picture));
        }
        self.scene.offer_raw(&measured.frame(), &look);
        self.switch_lights(decision.lighting, frame.mode);
        Ok(decision.request)
    }

    /// A picture from another ISP only needs turning.
    fn take_ready(
        &mut self,
        frame: &Frame,
        ready: &Picture,
        settings: &Settings,
        style: Style,
        picture: Option<&mut Picture>,
    ) {
        let lighting = self.control.lighting(&policy(settings));
        let turned = picture.unwrap_or(&mut self.preview);
        self.app.camera.time(Stage::Develop, || tapetum_isp::rotate(ready, style.rotation, turned));
        self.app.camera.time(Stage::Detect, || self.scene.watch(turned, &frame.facts));
        if lighting.monochrome {
            let [_, u, v] = turned.planes_mut();
            [u, v].into_iter().for_each(|plane| plane.fill(Picture::NEUTRAL_CHROMA));
        }
        self.switch_lights(lighting, frame.mode);
    }

    fn show_no_signal(&mut self, cause: &str) {
        self.app.health.note_no_signal();
        self.app.events.set(Kind::SourceFault, true, cause);
        self.pace = Pace::default();
        self.app.camera.note_no_signal();
        let mut picture = self.pictures.take();
        picture.reshape(self.size.0, self.size.1);
        self.scene.no_signal(&mut picture);
        self.publish(
            picture,
            FrameFacts { captured: Instant::now(), exposure: None, ..self.last_facts },
        );
    }

    fn publish(&mut self, picture: Pooled<Picture>, facts: FrameFacts) {
        self.size = (picture.width(), picture.height());
        self.app.streams.publish(Arc::new(picture), facts);
    }

    fn switch_lights(&mut self, lighting: Lighting, mode: SensorMode) {
        if self.last_light.replace((lighting, mode)) != Some((lighting, mode)) {
            self.lights.switch(lighting);
            self.scene.relit();
            self.app.camera.note_lighting(lighting);
            self.app.events.set(Kind::Night, lighting.night, "");
        }
    }

    /// The chip is known only once the source has opened.
    fn tune_for_the_sensor(&mut self) {
        let model = self.app.source.model();
        if self.tuned_for.as_mut().is_some_and(|tuned| std::mem::replace(tuned, model) != model) {
            self.control.set_tuning(Tuning::for_sensor(model.map_or("", Model::name)));
        }
    }
}

fn policy(settings: &Settings) -> Policy {
    let mut exposure = settings.exposure.policy(settings.picture.rotation());
    if let Some(fixed) = settings.sensor.exposure_in_use() {
        exposure.manual = Some((fixed.time, fixed.gain));
    }
    if settings.sensor.test_pattern != TestPattern::Off {
        exposure.manual = Some(settings.exposure.manual());
    }
    Policy {
        mode: settings.sensor.mode_in_use().fixed(),
        hdr_ratio: settings.sensor.hdr_ratio.fixed(),
        exposure,
        white_balance: settings.white_balance.policy(),
        day_night: settings.day_night.policy(),
    }
}

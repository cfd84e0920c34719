//! Follows settings, events and pictures, and keeps trying when the disk fails.

use std::{
    collections::BTreeSet,
    io,
    sync::Arc,
    time::{Duration, Instant},
};

use tapetum_media::{AccessUnit, Audience, Subscription};

use super::{
    Library, RecordingStatus,
    cutter::{Cutter, Rules, Step},
    retention,
    writer::Writer,
};
use crate::{
    app::App,
    events::{Event, Kind},
    settings::recording::{RecordingMode, RecordingSettings, StreamName},
    shutdown::StopSignal,
};

/// How often the disk is looked at while no file is open.
const CHECK_WHILE_WELL: Duration = Duration::from_secs(30);
const CHECK_AFTER_FAULT: Duration = Duration::from_secs(2);

pub(super) async fn run(app: &App, mut stop: StopSignal) {
    let mut settings = app.settings.watch();
    let (active, mut events) = app.events.follow();
    let mut recorder = Recorder {
        app,
        library: Library::of(app),
        settings: settings.borrow_and_update().recording.clone(),
        active,
        trigger_ended: None,
        pictures: None,
        cutter: Cutter::default(),
        writer: None,
        fault: None,
        next_check: Instant::now(),
    };
    loop {
        recorder.check_if_due();
        let next_check = recorder.next_check.into();
        tokio::select! {
            unit = next_picture(&mut recorder.pictures) => recorder.take(unit),
            event = events.next() => recorder.note(&event),
            _ = settings.changed() => recorder.configure(&app.settings.snapshot().recording),
            () = tokio::time::sleep_until(next_check) => {}
            () = stop.raised() => return recorder.finish(),
        }
    }
}

async fn next_picture(pictures: &mut Option<Subscription>) -> Arc<AccessUnit> {
    match pictures {
        Some(pictures) => pictures.next().await,
        None => std::future::pending().await,
    }
}

struct Recorder<'a> {
    app: &'a App,
    library: Library,
    settings: RecordingSettings,
    active: BTreeSet<Kind>,
    trigger_ended: Option<Instant>,
    /// `None` while nothing can be recorded, so that the stream need not be encoded.
    pictures: Option<Subscription>,
    cutter: Cutter,
    writer: Option<Writer>,
    fault: Option<String>,
    next_check: Instant,
}

impl Recorder<'_> {
    fn note(&mut self, event: &Event) {
        event.apply_to(&mut self.active);
        if !event.active && self.settings.triggers.contains(&event.kind) {
            self.trigger_ended = Some(Instant::now());
        }
    }

    fn is_wanted(&self, captured: Instant) -> bool {
        let post_roll = Duration::from_secs(self.settings.post_roll_s.into());
        self.settings.mode == RecordingMode::Continuous
            || self.settings.triggers.iter().any(|kind| self.active.contains(kind))
            || self.trigger_ended.is_some_and(|ended| captured <= ended + post_roll)
    }

    fn configure(&mut self, settings: &RecordingSettings) {
        if *settings == self.settings {
            return;
        }
        if settings.mode == RecordingMode::Off || settings.stream != self.settings.stream {
            self.finish();
        }
        self.settings = settings.clone();
        self.next_check = Instant::now();
    }

    fn take(&mut self, unit: Arc<AccessUnit>) {
        let rules = Rules {
            pre_roll: Duration::from_secs(self.settings.pre_roll_s.into()),
            segment_length: Duration::from_secs(self.settings.segment_s.into()),
            segment_bytes: retention::segment_bytes(&self.settings),
        };
        let wanted = self.is_wanted(unit.captured);
        let steps = self.cutter.push(unit, wanted, rules);
        self.carry_out(steps);
    }

    fn finish(&mut self) {
        self.pictures = None;
        let steps = self.cutter.finish();
        self.carry_out(steps);
    }

    fn carry_out(&mut self, steps: Vec<Step>) {
        if !steps.is_empty() {
            let outcome = steps.into_iter().try_for_each(|step| self.write(step));
            self.conclude(outcome);
        }
    }

    fn write(&mut self, step: Step) -> io::Result<()> {
        let library = &self.library;
        match (step, &mut self.writer) {
            (Step::Fragment(units, end), Some(writer)) => writer.append(library, &units, end),
            (Step::Fragment(units, end), None) => {
                retention::make_room(library, &self.settings)?;
                self.writer = Some(Writer::create(library, &units, end)?);
                Ok(())
            }
            (Step::Close, writer) => writer.take().map_or(Ok(()), |writer| writer.close(library)),
        }
    }

    /// Mends and tidies the directory, and takes up the stream if there is room for it.
    fn check_if_due(&mut self) {
        let now = Instant::now();
        if now < self.next_check {
            return;
        }
        self.next_check = now + CHECK_WHILE_WELL;
        if self.writer.is_some() {
            return;
        }
        let (library, settings) = (&self.library, &self.settings);
        if settings.mode == RecordingMode::Off {
            if let Err(error) = library.close_all().and(retention::expire(library, settings)) {
                tracing::debug!("cannot tidy {}: {error}", library.directory().display());
            }
            return self.conclude(Ok(()));
        }
        let outcome = (library.prepare())
            .and_then(|()| library.close_all())
            .and_then(|()| retention::make_room(library, settings));
        if outcome.is_ok() && self.pictures.is_none() {
            let name = if settings.stream == StreamName::Main { "main" } else { "sub" };
            let stream = self.app.streams.get(name);
            self.pictures = stream.map(|stream| stream.subscribe(Audience::Recording));
        }
        // If something is to be written, only a write that succeeds ends a fault.
        if outcome.is_err() || !self.is_wanted(now) {
            self.conclude(outcome);
        }
    }

    fn conclude(&mut self, outcome: io::Result<()>) {
        let fault = outcome.err().map(|error| self.explain(&error));
        if let Some(fault) = &fault {
            if self.fault.as_ref() != Some(fault) {
                tracing::error!("{fault}");
            }
            (self.writer, self.pictures, self.cutter) = (None, None, Cutter::default());
            self.next_check = Instant::now() + CHECK_AFTER_FAULT;
        }
        let detail = fault.as_deref().unwrap_or_default();
        self.app.events.set(Kind::StorageFault, fault.is_some(), detail);
        *self.app.recording.lock() =
            RecordingStatus { writing: self.cutter.has_file(), error: fault.clone() };
        self.fault = fault;
    }

    fn explain(&self, error: &io::Error) -> String {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => {
                "it is missing; mount the disk or create the directory".into()
            }
            io::ErrorKind::StorageFull => "the disk is full; free some space".into(),
            _ => format!("{error}; check the disk and the directory's owner"),
        };
        format!("cannot record to {}: {cause}", self.library.directory().display())
    }
}

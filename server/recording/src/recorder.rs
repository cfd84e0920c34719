//! Follows settings, events and pictures, and keeps trying when the disk fails.

use std::{
    collections::BTreeSet,
    io,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Context;
use parking_lot::Mutex;
use serde::Serialize;
use tapetum_base::shutdown::StopSignal;
use tapetum_clock::Clock;
use tapetum_events::{Event, EventKind, Events};
use tapetum_media::{Audience, Sample, Stream, Subscription};
use tokio::sync::watch;
use utoipa::ToSchema;

use super::{
    Library,
    cutter::{Cutter, Rules, Step},
    ledger::Ledger,
    retention,
    writer::Writer,
};
use crate::{RecordingMode, RecordingSettings, StreamName};

/// How often the disk is looked at while no file is open.
const CHECK_WHILE_WELL: Duration = Duration::from_secs(30);
const CHECK_AFTER_FAULT: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct RecordingStatus {
    /// A file is being written.
    writing: bool,
    /// Why nothing can be written.
    error: Option<String>,
}

async fn next_picture(pictures: &mut Option<Subscription>) -> Arc<dyn Sample> {
    match pictures {
        Some(pictures) => pictures.next_sample().await,
        None => std::future::pending().await,
    }
}

pub struct Recorder {
    /// Main, then sub.
    streams: [Stream; 2],
    events: Events,
    clock: Clock,
    status: Arc<Mutex<RecordingStatus>>,
    library: Library,
    ledger: Ledger,
    settings: RecordingSettings,
    active: BTreeSet<EventKind>,
    trigger_ended: Option<Instant>,
    /// `None` while nothing can be recorded, so that the stream need not be encoded.
    pictures: Option<Subscription>,
    cutter: Cutter,
    writer: Option<Writer>,
    fault: Option<String>,
    next_check: Instant,
}

impl Recorder {
    pub fn new(library: Library, streams: [Stream; 2], events: Events, clock: Clock) -> Self {
        Self {
            streams,
            events,
            status: Arc::default(),
            ledger: Ledger::new(library.clone(), clock.clone()),
            library,
            settings: RecordingSettings::default(),
            active: BTreeSet::new(),
            trigger_ended: None,
            pictures: None,
            cutter: Cutter::default(),
            writer: None,
            fault: None,
            next_check: clock.now(),
            clock,
        }
    }

    /// Runs it on a thread of its own, so that a disk that hangs holds up nothing else.
    pub fn start(
        self,
        settings: watch::Receiver<RecordingSettings>,
        stop: StopSignal,
    ) -> anyhow::Result<Arc<Mutex<RecordingStatus>>> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        let status = self.status.clone();
        std::thread::Builder::new()
            .name("recorder".into())
            .spawn(move || runtime.block_on(self.run(settings, stop)))
            .context("cannot start the recorder's thread")?;
        Ok(status)
    }

    async fn run(mut self, mut settings: watch::Receiver<RecordingSettings>, mut stop: StopSignal) {
        let (active, mut events) = self.events.follow();
        (self.active, self.settings) = (active, settings.borrow_and_update().clone());
        loop {
            self.check_if_due();
            let next_check = self.clock.until(self.next_check);
            tokio::select! {
                sample = next_picture(&mut self.pictures) => self.take(sample),
                event = events.next() => self.note(&event),
                Ok(()) = settings.changed() => {
                    let wanted = settings.borrow().clone();
                    self.configure(&wanted);
                }
                () = tokio::time::sleep(next_check) => {}
                () = stop.raised() => return self.finish(),
            }
        }
    }

    fn note(&mut self, event: &Event) {
        event.apply_to(&mut self.active);
        if !event.active && self.settings.triggers.contains(&event.kind) {
            self.trigger_ended = Some(self.clock.now());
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
        self.next_check = self.clock.now();
    }

    fn take(&mut self, sample: Arc<dyn Sample>) {
        let is_misnamed =
            self.writer.as_ref().is_some_and(|writer| writer.is_misnamed(&self.clock));
        let segment_s = if is_misnamed { 0 } else { self.settings.segment_s };
        let rules = Rules {
            pre_roll: Duration::from_secs(self.settings.pre_roll_s.into()),
            segment_length: Duration::from_secs(segment_s.into()),
            segment_bytes: retention::segment_bytes(&self.settings),
        };
        let wanted = self.is_wanted(sample.captured());
        let steps = self.cutter.push(sample, wanted, rules);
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
            (Step::Fragment(samples, end), Some(writer)) => writer.append(library, &samples, end),
            (Step::Fragment(samples, end), None) => {
                retention::make_room(library, &mut self.ledger, &self.settings)?;
                self.writer =
                    Some(Writer::create(library, &mut self.ledger, &samples, end, &self.clock)?);
                Ok(())
            }
            (Step::Close, writer) => writer.take().map_or(Ok(()), |writer| writer.close(library)),
        }
    }

    /// Mends and tidies the directory, and takes up the stream if there is room for it.
    fn check_if_due(&mut self) {
        let now = self.clock.now();
        if now < self.next_check {
            return;
        }
        self.next_check = now + CHECK_WHILE_WELL;
        if self.writer.is_some() {
            return;
        }
        let (library, ledger, settings) = (&self.library, &mut self.ledger, &self.settings);
        if settings.mode == RecordingMode::Off {
            if let Err(error) =
                library.close_all().and(retention::expire(library, ledger, settings))
            {
                tracing::debug!("cannot tidy {}: {error}", library.directory().display());
            }
            return self.conclude(Ok(()));
        }
        let outcome = (library.prepare())
            .and_then(|()| library.close_all())
            .and_then(|()| retention::make_room(library, ledger, settings));
        if outcome.is_ok() && self.pictures.is_none() {
            let stream = &self.streams[usize::from(settings.stream == StreamName::Sub)];
            self.pictures = Some(stream.subscribe(Audience::Recording));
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
            self.next_check = self.clock.now() + CHECK_AFTER_FAULT;
        }
        let detail = fault.as_deref().unwrap_or_default();
        self.events.set(EventKind::StorageFault, fault.is_some(), detail);
        *self.status.lock() =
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

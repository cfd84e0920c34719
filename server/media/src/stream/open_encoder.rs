//! One encoder's run: which pictures become keyframes, and where its output goes.

use std::{collections::VecDeque, sync::Arc, time::Instant};

use tapetum_frame::Picture;

use super::{hub::StreamHub, settings::StreamSettings};
use crate::{
    Backend, Rate, RateControl,
    encoder::{
        Coded, Encoder, EncoderError, Format, Order, StillAreas, assembler::Assembler, frame_period,
    },
};

/// Under smart rate control an idle scene stretches the keyframe interval by this factor.
const IDLE_KEYFRAME_STRETCH: u32 = 5;

pub(super) struct OpenEncoder {
    encoder: Box<dyn Encoder>,
    format: Format,
    rate: Rate,
    assembler: Assembler,
    /// Under smart rate control.
    still_areas: Option<StillAreas>,
    last_keyframe: Option<Instant>,
    /// The pictures inside the encoder, oldest first.
    in_flight: VecDeque<Job>,
}

#[derive(Clone, Copy)]
pub(super) struct Job {
    pub captured: Instant,
    /// When work on the picture began.
    pub started: Instant,
}

impl OpenEncoder {
    pub(super) fn new(
        backend: &Backend,
        format: Format,
        rate: Rate,
        hub: &StreamHub,
    ) -> Result<Self, EncoderError> {
        Ok(Self {
            encoder: backend.open(format, rate, hub.inbox.clone().into())?,
            format,
            rate,
            assembler: Assembler::default(),
            still_areas: None,
            last_keyframe: None,
            in_flight: VecDeque::new(),
        })
    }

    /// Returns false if a new encoder is needed.
    pub(super) fn adapt(&mut self, format: Format, rate: Rate) -> bool {
        let previous = std::mem::replace(&mut self.rate, rate);
        format == self.format && (rate == previous || self.encoder.set_rate(rate))
    }

    pub(super) fn encode(
        &mut self,
        picture: &Picture,
        job: Job,
        settings: &StreamSettings,
        hub: &StreamHub,
    ) -> Result<(), EncoderError> {
        self.still_areas.take_if(|_| self.rate.control != RateControl::Smart);
        if self.rate.control == RateControl::Smart {
            let first = || StillAreas::new(picture, self.format.fps);
            self.still_areas.get_or_insert_with(first).update(picture);
        }
        let captured = job.captured;
        let keyframe = (!self.keyframe_is_in_flight() && hub.fanout.take_keyframe_request())
            || self.keyframe_is_due(captured, settings, hub);
        if keyframe {
            self.last_keyframe = Some(captured);
            self.still_areas.iter_mut().for_each(|areas| areas.refresh(picture));
        }
        let still = self.still_areas.as_ref().is_some_and(StillAreas::nothing_moves);
        let picture = self.still_areas.as_ref().map_or(picture, StillAreas::picture);
        self.in_flight.push_back(job);
        let finished = self.encoder.encode(picture, Order { captured, keyframe, still })?;
        self.hand_out(finished, hub)
    }

    pub(super) fn collect(&mut self, hub: &StreamHub) -> Result<(), EncoderError> {
        let finished = self.encoder.collect()?;
        self.hand_out(finished, hub)
    }

    fn hand_out(&mut self, finished: Vec<Coded>, hub: &StreamHub) -> Result<(), EncoderError> {
        for Coded { annex_b, captured } in finished {
            if let Some(unit) = self.assembler.assemble(&annex_b, captured, self.format.fps)? {
                let done = self.in_flight.partition_point(|job| job.captured <= captured);
                if let Some(job) = self.in_flight.drain(..done).next_back() {
                    hub.meter.encoded_in(hub.clock.since(job.started));
                }
                hub.meter.produced(&unit, hub.clock.now());
                hub.fanout.send(Arc::new(unit));
            }
        }
        Ok(())
    }

    /// Such a keyframe will serve those who ask for one now.
    fn keyframe_is_in_flight(&self) -> bool {
        self.in_flight.iter().any(|job| Some(job.captured) == self.last_keyframe)
    }

    fn keyframe_is_due(
        &self,
        captured: Instant,
        settings: &StreamSettings,
        hub: &StreamHub,
    ) -> bool {
        let idle = self.still_areas.as_ref().is_some_and(StillAreas::is_idle);
        let stretch = if idle && !hub.fanout.has_straggler() { IDLE_KEYFRAME_STRETCH } else { 1 };
        let half_period = frame_period(self.format.fps) / 2;
        self.last_keyframe.is_none_or(|last| {
            captured + half_period >= last + settings.keyframe_interval * stretch
        })
    }
}

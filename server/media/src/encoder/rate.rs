//! Rate control: one quantiser for each picture.
//!
//! The model is `bits = complexity / 2^(quantiser / steps)`, with the complexity learnt from
//! recent pictures. What the model gets wrong becomes a debt that later pictures repay.

use std::time::Instant;

use super::{
    interface::Order,
    settings::{Format, Rate},
};

const COARSEST: f32 = 51.0;
/// Quantiser steps that halve a picture's size. Predicted pictures, being largely noise,
/// answer more sharply than keyframes.
const PREDICTED_STEPS: f32 = 5.0;
const KEYFRAME_STEPS: f32 = 7.0;
/// The guess before any keyframe is seen: half a bit for each pixel at quantiser 30.
const FIRST_KEYFRAME_COMPLEXITY_PER_PIXEL: f32 = 10.0;
/// A keyframe may take this much of a second's bits, which bounds the burst on the network.
const KEYFRAME_BUDGET_S: f32 = 0.4;
const REPAYMENT_S: f32 = 1.0;
/// Unused bits are saved for this long, and debts are forgiven beyond that long.
const CREDIT_S: f32 = 0.25;
const DEBT_S: f32 = 3.0;
/// However deep the debt, a picture gets this share of its bits.
const LEAST_SHARE: f32 = 0.2;
const LEARNING_RATE: f32 = 0.15;
/// The quantiser falls slowly, because each step down refines the whole picture at once.
const MAX_FALL: f32 = 0.5;
const MAX_RISE: f32 = 3.0;
/// Still pictures, idle keyframes among them, are this much coarser. With more, OpenH264 would
/// refine the whole background as soon as anything moved.
const STILL_OFFSET: f32 = 3.0;

pub(super) struct Quantiser {
    rate: Rate,
    quantiser: f32,
    keyframe_complexity: f32,
    predicted_complexity: Option<f32>,
    debt_bits: f32,
    period_s: f32,
    previous: Option<Instant>,
}

impl Quantiser {
    pub(super) fn new(format: Format, rate: Rate) -> Self {
        let pixels = (format.width * format.height) as f32;
        Self {
            rate,
            quantiser: rate.finest_quantiser().max(24.0),
            keyframe_complexity: pixels * FIRST_KEYFRAME_COMPLEXITY_PER_PIXEL,
            predicted_complexity: None,
            debt_bits: 0.0,
            period_s: 1.0 / format.fps,
            previous: None,
        }
    }

    pub(super) fn set_rate(&mut self, rate: Rate) {
        self.debt_bits *= rate.bitrate_kbps as f32 / self.rate.bitrate_kbps as f32;
        self.rate = rate;
    }

    pub(super) fn choose(&mut self, order: Order) -> u8 {
        self.earn(order.captured);
        let wanted = if order.keyframe { self.for_keyframe() } else { self.for_predicted() };
        self.quantiser = wanted.clamp(self.rate.finest_quantiser(), COARSEST);
        let offset = if order.still { STILL_OFFSET } else { 0.0 };
        (self.quantiser + offset).min(COARSEST).round() as u8
    }

    pub(super) fn record(&mut self, quantiser: u8, bytes: usize, keyframe: bool) {
        let (bits, quantiser) = (bytes.max(1) as f32 * 8.0, f32::from(quantiser));
        self.debt_bits += bits;
        if keyframe {
            self.keyframe_complexity = bits * (quantiser / KEYFRAME_STEPS).exp2();
        } else {
            let seen = bits * (quantiser / PREDICTED_STEPS).exp2();
            let known = self.predicted_complexity.get_or_insert(seen);
            *known += LEARNING_RATE * (seen - *known);
        }
    }

    fn bits_per_second(&self) -> f32 {
        self.rate.bitrate_kbps as f32 * 1000.0
    }

    /// Time earns bits, so the bitrate holds when the frame rate sags.
    fn earn(&mut self, captured: Instant) {
        let Some(previous) = self.previous.replace(captured) else { return };
        let elapsed_s = (captured - previous).as_secs_f32();
        // A pause says little about the frame rate.
        self.period_s += LEARNING_RATE * (elapsed_s.min(self.period_s * 3.0) - self.period_s);
        let rate = self.bits_per_second();
        self.debt_bits = (self.debt_bits - rate * elapsed_s).clamp(-rate * CREDIT_S, rate * DEBT_S);
    }

    fn share(&self) -> f32 {
        (1.0 - self.debt_bits / (self.bits_per_second() * REPAYMENT_S)).max(LEAST_SHARE)
    }

    fn for_predicted(&self) -> f32 {
        let Some(complexity) = self.predicted_complexity else { return self.quantiser };
        let budget = self.bits_per_second() * self.period_s * self.share();
        let wanted = PREDICTED_STEPS * (complexity / budget).log2();
        self.quantiser + (wanted - self.quantiser).clamp(-MAX_FALL, MAX_RISE)
    }

    fn for_keyframe(&self) -> f32 {
        let budget_s = KEYFRAME_BUDGET_S.max(self.period_s) * self.share().min(1.0);
        let budget = self.bits_per_second() * budget_s;
        self.quantiser.max(KEYFRAME_STEPS * (self.keyframe_complexity / budget).log2())
    }
}

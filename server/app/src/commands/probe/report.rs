//! What a series of pictures says about a stream.

use std::{fmt, time::Duration};

/// A timestamp that runs ahead of the arrival time by more than this has jumped.
const MAX_JUMP_S: f64 = 5.0;

#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// Since the connection began.
    pub(super) arrived: Duration,
    pub(super) time_s: f64,
    pub(super) bytes: usize,
    pub(super) keyframe: bool,
    pub(super) lost_packets: u16,
}

#[derive(Default)]
pub(super) struct Report {
    /// The codec's name and the picture's size.
    pub(super) format: Option<(String, (u32, u32))>,
    pub(super) interruption: Option<String>,
    frames: Span,
    keyframes: Span,
    bytes_after_first: usize,
    lost_packets: u64,
    timestamp_faults: u64,
}

#[derive(Default)]
struct Span {
    ends: Option<(Frame, Frame)>,
    count: u64,
}

impl Span {
    fn add(&mut self, frame: Frame) {
        self.ends.get_or_insert((frame, frame)).1 = frame;
        self.count += 1;
    }

    fn seconds(&self) -> Option<f64> {
        self.ends.map(|(first, last)| last.time_s - first.time_s).filter(|&seconds| seconds > 0.0)
    }

    fn interval_s(&self) -> Option<f64> {
        Some(self.seconds()? / (self.count - 1) as f64)
    }
}

impl Report {
    pub(super) fn add(&mut self, frame: Frame) {
        if let Some((_, previous)) = self.frames.ends {
            let step_s = frame.time_s - previous.time_s;
            let jump_s = step_s - (frame.arrived - previous.arrived).as_secs_f64();
            self.timestamp_faults += u64::from(step_s <= 0.0 || jump_s > MAX_JUMP_S);
            self.bytes_after_first += frame.bytes;
        }
        self.lost_packets += u64::from(frame.lost_packets);
        self.frames.add(frame);
        if frame.keyframe {
            self.keyframes.add(frame);
        }
    }

    pub(super) fn watched(&self) -> Duration {
        self.frames.ends.map_or(Duration::ZERO, |(first, last)| last.arrived - first.arrived)
    }

    pub(super) fn faults(&self) -> Vec<String> {
        let Self { lost_packets, timestamp_faults, .. } = *self;
        let faults = [
            self.interruption.clone(),
            (self.keyframes.count == 0).then(|| "no keyframe came, so nothing can be shown".into()),
            (lost_packets > 0).then(|| format!("{lost_packets} packets were lost")),
            (timestamp_faults > 0)
                .then(|| format!("{timestamp_faults} timestamps repeated, ran back or jumped")),
        ];
        faults.into_iter().flatten().collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (codec, size) = self.format.clone().unzip();
        let kbps =
            self.frames.seconds().map(|seconds| self.bytes_after_first as f64 / 125.0 / seconds);
        let first_picture = self.keyframes.ends.map(|(first, _)| first.arrived.as_millis());
        for (name, value) in [
            ("codec", codec),
            ("size", size.map(|(width, height)| format!("{width}x{height}"))),
            ("frames", Some(self.frames.count.to_string())),
            ("frame rate", self.frames.interval_s().map(|s| format!("{:.1} fps", 1.0 / s))),
            ("bitrate", kbps.map(|kbps| format!("{kbps:.0} kbit/s"))),
            ("keyframe interval", self.keyframes.interval_s().map(|s| format!("{s:.2} s"))),
            ("lost packets", Some(self.lost_packets.to_string())),
            ("timestamp faults", Some(self.timestamp_faults.to_string())),
            ("time to first picture", first_picture.map(|ms| format!("{ms} ms"))),
        ] {
            writeln!(f, "{name:<22} {}", value.as_deref().unwrap_or("not seen"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two seconds at 25 pictures a second.
    fn report(spoil: impl Fn(u32, &mut Frame)) -> Report {
        let mut report = Report::default();
        for index in 0..=50 {
            let mut frame = Frame {
                arrived: Duration::from_millis(70) + Duration::from_millis(40) * index,
                time_s: f64::from(index) / 25.0,
                bytes: 5000,
                keyframe: index % 25 == 0,
                lost_packets: 0,
            };
            spoil(index, &mut frame);
            report.add(frame);
        }
        report
    }

    #[test]
    fn a_good_stream_is_measured_and_passes() {
        let good = report(|_, _| {});
        assert!(good.faults().is_empty());
        for figure in [" 25.0 fps", " 1000 kbit/s", " 1.00 s", " 70 ms"] {
            assert!(good.to_string().contains(figure), "{good}");
        }
    }

    #[test]
    fn each_kind_of_fault_is_named() {
        let fault = |spoil: fn(u32, &mut Frame)| report(spoil).faults().concat();
        assert!(fault(|_, frame| frame.keyframe = false).contains("no keyframe"));
        assert!(
            fault(|index, frame| frame.lost_packets = (index == 9).into()).contains("1 packets")
        );
        assert!(fault(|_, frame| frame.time_s = frame.time_s.min(1.0)).contains("25 timestamps"));
        assert!(
            fault(|index, frame| frame.time_s += f64::from(index / 30 * 60))
                .contains("1 timestamps")
        );
    }
}

//! Decides where files and fragments begin and end.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use tapetum_media::Sample;

/// What a kill can lose, besides the picture being encoded.
const FRAGMENT_LENGTH: Duration = Duration::from_secs(1);
const MAX_PRE_ROLL_BYTES: usize = 32 << 20;

/// The last picture has no successor to end it.
const LAST_PICTURE_LENGTH: Duration = Duration::from_millis(33);

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) pre_roll: Duration,
    pub(super) segment_length: Duration,
    pub(super) segment_bytes: u64,
}

pub(super) enum Step {
    /// Pictures that last until the given time. The first after a `Close` begin a file.
    Fragment(Vec<Arc<dyn Sample>>, Instant),
    Close,
}

#[derive(Default)]
pub(super) struct Cutter {
    /// The fragment in the making or, between files, the pre-roll.
    held: VecDeque<Arc<dyn Sample>>,
    /// The first picture of the present file, and the bytes given to it.
    file: Option<(Arc<dyn Sample>, u64)>,
}

impl Cutter {
    pub(super) fn push(
        &mut self,
        sample: Arc<dyn Sample>,
        wanted: bool,
        rules: Rules,
    ) -> Vec<Step> {
        let mut steps = Vec::new();
        // Files end only at keyframes, so the next can follow without a gap.
        if let Some((first, bytes)) = &self.file
            && sample.is_keyframe()
            && (!wanted
                || sample.codec() != first.codec()
                || sample.captured() - first.captured() >= rules.segment_length
                || *bytes >= rules.segment_bytes)
        {
            steps = self.close_at(sample.captured());
        }
        self.held.push_back(sample);
        if self.file.is_none() {
            self.trim_pre_roll(rules.pre_roll);
            self.file = self.held.front().filter(|_| wanted).map(|first| (first.clone(), 0));
        }
        steps.extend(std::iter::from_fn(|| self.next_fragment()));
        steps
    }

    /// True across a cut, when the next file has yet to get its first fragment.
    pub(super) fn has_file(&self) -> bool {
        self.file.is_some()
    }

    /// Ends the file with what is held.
    pub(super) fn finish(&mut self) -> Vec<Step> {
        let end = self.held.back().map(|last| last.captured() + LAST_PICTURE_LENGTH);
        let steps = end.filter(|_| self.file.is_some()).map(|end| self.close_at(end));
        self.held.clear();
        steps.unwrap_or_default()
    }

    fn close_at(&mut self, end: Instant) -> Vec<Step> {
        self.file = None;
        vec![Step::Fragment(self.held.drain(..).collect(), end), Step::Close]
    }

    /// Each keyframe begins a fragment, so that an export can begin there.
    fn next_fragment(&mut self) -> Option<Step> {
        let (_, bytes) = self.file.as_mut()?;
        let start = self.held.front()?.captured();
        let mut later = self.held.iter().enumerate().skip(1);
        let (count, next) = later.find(|(_, sample)| {
            sample.is_keyframe() || sample.captured() - start >= FRAGMENT_LENGTH
        })?;
        let end = next.captured();
        let samples: Vec<_> = self.held.drain(..count).collect();
        *bytes += samples.iter().map(|sample| sample.data().len() as u64).sum::<u64>();
        Some(Step::Fragment(samples, end))
    }

    /// Keeps the least that starts with a keyframe and covers `length`.
    fn trim_pre_roll(&mut self, length: Duration) {
        let Some(newest) = self.held.back().cloned() else { return };
        let mut bytes = 0;
        let mut keep = 0;
        for (age, sample) in self.held.iter().rev().enumerate() {
            bytes += sample.data().len();
            if bytes > MAX_PRE_ROLL_BYTES || sample.codec() != newest.codec() {
                break;
            }
            if sample.is_keyframe() {
                keep = age + 1;
                if newest.captured() - sample.captured() >= length {
                    break;
                }
            }
        }
        self.held.drain(..self.held.len() - keep);
    }
}

#[cfg(test)]
mod tests {
    use tapetum_media::{AccessUnit, Parameters};

    use super::*;

    const RULES: Rules = Rules {
        pre_roll: Duration::from_secs(3),
        segment_length: Duration::from_secs(10),
        segment_bytes: u64::MAX,
    };

    /// Feeds ten pictures a second with a keyframe every two, and gives each file's fragments as
    /// ranges of picture numbers.
    fn cut(
        count: u32,
        rules: Rules,
        wanted: impl Fn(u32) -> bool,
        width: impl Fn(u32) -> u32,
    ) -> Vec<Vec<std::ops::Range<u32>>> {
        let (start, period) = (Instant::now(), Duration::from_millis(100));
        let mut cutter = Cutter::default();
        let mut steps = Vec::new();
        for index in 0..count {
            let (sps, pps) = Default::default();
            let unit = AccessUnit {
                data: vec![0; 100].into(),
                keyframe: index % 20 == 0,
                captured: start + period * index,
                parameters: Arc::new(Parameters { sps, pps, width: width(index) as _, height: 2 }),
            };
            steps.extend(cutter.push(Arc::new(unit), wanted(index), rules));
        }
        steps.extend(cutter.finish());
        let pictures = |step: &Step| {
            let Step::Fragment(units, _) = step else { return None };
            let first = (units[0].captured() - start).div_duration_f32(period).round() as u32;
            Some(first..first + units.len() as u32)
        };
        let files = steps.split_inclusive(|step| matches!(step, Step::Close));
        files.map(|file| file.iter().filter_map(pictures).collect()).collect()
    }

    fn spans(files: &[Vec<std::ops::Range<u32>>]) -> Vec<(u32, u32)> {
        files.iter().map(|file| (file[0].start, file[file.len() - 1].end)).collect()
    }

    #[test]
    fn continuous_recording_loses_no_picture_and_writes_every_second() {
        let files = cut(255, RULES, |_| true, |_| 2);
        assert_eq!(spans(&files), [(0, 100), (100, 200), (200, 255)]);
        let fragments = files.concat();
        assert!(fragments.iter().all(|fragment| fragment.len() <= 10));
        assert!(fragments.windows(2).all(|pair| pair[0].end == pair[1].start));
    }

    #[test]
    fn an_event_is_recorded_from_the_keyframe_before_its_pre_roll() {
        let files = cut(400, RULES, |index| (95..125).contains(&index), |_| 2);
        assert_eq!(spans(&files), [(60, 140)]);
    }

    #[test]
    fn a_second_event_takes_up_where_the_first_file_ended() {
        let files = cut(200, RULES, |index| index == 50 || index == 65, |_| 2);
        assert_eq!(spans(&files), [(20, 60), (60, 80)]);
    }

    #[test]
    fn a_new_size_or_a_full_segment_begins_a_file() {
        let resized = cut(60, RULES, |_| true, |index| if index < 40 { 2 } else { 4 });
        assert_eq!(spans(&resized), [(0, 40), (40, 60)]);
        let small = cut(60, Rules { segment_bytes: 2500, ..RULES }, |_| true, |_| 2);
        assert_eq!(spans(&small), [(0, 40), (40, 60)]);
    }
}

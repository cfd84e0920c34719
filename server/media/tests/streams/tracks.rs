//! A second track, of a codec that the crate does not know.

use std::{
    io::Write,
    process::{Command, Stdio},
    sync::Arc,
    time::Duration,
};

use futures_util::StreamExt;
use mp4_atom::{Audio, Sowt};
use tapetum_media::*;

use crate::rig::*;

/// 16-bit samples at the given rate, so that FFmpeg can read them back.
#[derive(Debug)]
struct Hum(u16);

impl Codec for Hum {
    fn kind(&self) -> TrackKind {
        TrackKind::Audio
    }

    fn name(&self) -> &str {
        "x-hum"
    }

    fn clock_rate(&self) -> u32 {
        self.0.into()
    }

    fn sample_entry(&self) -> Option<SampleEntry> {
        let audio = Audio {
            data_reference_index: 1,
            channel_count: 1,
            sample_size: 16,
            sample_rate: self.0.into(),
        };
        Some(SampleEntry::Sowt(Sowt { audio, pcmc: None, chnl: None, btrt: None }))
    }
}

fn sound_in(file: Vec<u8>) -> Vec<u8> {
    let mut child = Command::new("ffmpeg")
        .args(["-v", "error", "-i", "-", "-map", "0:a", "-f", "s16le", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("ffmpeg is installed");
    let mut input = child.stdin.take().unwrap();
    std::thread::spawn(move || input.write_all(&file));
    child.wait_with_output().unwrap().stdout
}

#[tokio::test]
async fn mp4_holds_each_track_on_its_own_clock() {
    let mut rig = Rig::new(StreamSettings::default());
    rig.period = Duration::from_millis(100);
    let samples = rig.stream.samples(Audience::Recording);
    rig.run(4).await;
    let video: Vec<_> = samples.take(4).collect().await;
    let at = |tenths: u32| video[0].captured() + rig.period * tenths;
    let hum: Arc<dyn Codec> = Arc::new(Hum(8000));
    let sound = [1, 2, 3].map(|tenth| -> Arc<dyn Sample> {
        Arc::new(PlainSample::keyframe(hum.clone(), vec![tenth; 1600], at(tenth.into())))
    });

    let mut muxer = TrackMuxer::new(at(0));
    let file = [
        TrackMuxer::header(&[video[0].codec(), &*hum]).unwrap(),
        muxer.fragment(&[TrackRun::new(&video[..1], at(1)), TrackRun::new(&[], at(1))]),
        muxer.fragment(&[TrackRun::new(&video[1..], at(4)), TrackRun::new(&sound[..2], at(3))]),
        muxer.fragment(&[TrackRun::new(&[], at(4)), TrackRun::new(&sound[2..], at(4))]),
    ]
    .concat();
    let report = ffprobe(file.clone(), "stream=codec_name,time_base,start_pts,nb_read_frames");
    assert_eq!(
        report.replace('\n', " "),
        "codec_name=h264 time_base=1/90000 start_pts=0 nb_read_frames=4 \
         codec_name=pcm_s16le time_base=1/8000 start_pts=800 nb_read_frames=3 "
    );
    assert_eq!(sound_in(file), sound.each_ref().map(|sample| sample.data()).concat());
}

#[test]
fn a_codec_that_mp4_cannot_hold_is_named() {
    let error = TrackMuxer::header(&[&Hum(8000), &OnvifMetadata::default()]).unwrap_err();
    assert_eq!(error.to_string(), "MP4 cannot hold vnd.onvif.metadata");
}

#[test]
fn codecs_are_equal_when_a_decoder_need_not_start_again() {
    let h264 = |pps| Parameters { sps: vec![0x67, 77, 64, 40], pps, width: 2, height: 2 };
    let all = || -> [Box<dyn Codec>; 5] {
        [
            Box::new(Hum(8000)),
            Box::new(Hum(16_000)),
            Box::new(h264(vec![1])),
            Box::new(h264(vec![2])),
            Box::new(OnvifMetadata::default()),
        ]
    };
    for (row, one) in all().iter().enumerate() {
        for (column, other) in all().iter().enumerate() {
            assert_eq!(one == other, row == column, "{one:?} and {other:?}");
        }
    }
}

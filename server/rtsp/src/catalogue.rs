//! Every presentation's tracks, and the number by which clients know each.

use std::{collections::BTreeMap, sync::Arc};

use tapetum_clock::Clock;
use tapetum_media::{Track, TrackDescription, TrackKind};

use crate::{
    Presentation,
    metadata::MetadataTrack,
    protocol::{target::TrackNumber, terms::TrackListing},
};

pub(crate) struct Catalogue(Vec<Entry>);

struct Entry {
    name: String,
    tracks: BTreeMap<TrackNumber, Arc<dyn Track>>,
}

impl Catalogue {
    pub(crate) fn new(presentations: &[Presentation], clock: &Clock) -> Self {
        let entries = presentations.iter().map(|presentation| {
            let mut entry = Entry { name: presentation.name.clone(), tracks: BTreeMap::new() };
            if let Some(video) = &presentation.video {
                entry.add(Arc::new(video.clone()));
            }
            if let Some(feed) = &presentation.metadata {
                entry.add(Arc::new(MetadataTrack::new(feed.clone(), clock.clone())));
            }
            entry
        });
        Self(entries.collect())
    }

    pub(crate) fn add(&mut self, name: String, track: Arc<dyn Track>) {
        let known = self.0.iter().position(|entry| entry.name == name);
        let index = known.unwrap_or(self.0.len());
        if known.is_none() {
            self.0.push(Entry { name, tracks: BTreeMap::new() });
        }
        self.0[index].add(track);
    }

    pub(crate) fn listings(&self) -> Vec<TrackListing> {
        let list = |entry: &Entry| TrackListing {
            name: entry.name.clone(),
            tracks: entry.tracks.keys().copied().collect(),
        };
        self.0.iter().map(list).collect()
    }

    /// Takes a presentation's place in the listings, and one of its tracks.
    pub(crate) fn track(&self, presentation: usize, number: TrackNumber) -> Arc<dyn Track> {
        self.0[presentation].tracks[&number].clone()
    }

    pub(crate) async fn describe(
        &self,
        presentation: usize,
    ) -> Vec<(TrackNumber, TrackDescription)> {
        let mut descriptions = Vec::new();
        for (&number, track) in &self.0[presentation].tracks {
            descriptions.push((number, track.describe().await));
        }
        descriptions
    }
}

impl Entry {
    /// Video and metadata have the same number in every presentation.
    fn add(&mut self, track: Arc<dyn Track>) {
        let usual = match track.kind() {
            TrackKind::Video => Some(TrackNumber::VIDEO),
            TrackKind::Metadata => Some(TrackNumber::METADATA),
            _ => None,
        };
        let mut numbers = usual.into_iter().chain(TrackNumber::others());
        let free = numbers.find(|number| !self.tracks.contains_key(number));
        self.tracks.insert(free.expect("a presentation has at most 255 tracks"), track);
    }
}

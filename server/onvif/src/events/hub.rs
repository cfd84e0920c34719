//! The present state of every condition, and everyone who follows it.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::Mutex;
use tapetum_clock::Clock;

use super::topics::{Message, PROPERTIES};
use super::{Condition, Filter, MetadataStream, Style, Subscription};
use crate::part::Part;
use crate::{Caller, Configuration, Fault};

/// Pull points and push subscriptions together.
pub(crate) const MAX_SUBSCRIPTIONS: usize = 64;

/// When all places are taken, a pull point that nobody has pulled for this long makes room. A
/// client that crashes and subscribes again must not lock itself out until its leases expire.
const ABANDONED_AFTER: Duration = Duration::from_secs(30);

pub(crate) struct Hub {
    clock: Clock,
    state: Mutex<State>,
}

struct State {
    active: HashSet<Condition>,
    subscriptions: Subscriptions,
    announced: Configuration,
}

impl Hub {
    pub(crate) fn new(configuration: Configuration, clock: Clock) -> Self {
        let state = State {
            active: HashSet::new(),
            subscriptions: Subscriptions::default(),
            announced: configuration,
        };
        Self { clock, state: Mutex::new(state) }
    }

    pub(crate) fn set_condition(&self, condition: Condition, active: bool) {
        let mut state = self.state.lock();
        let changed =
            if active { state.active.insert(condition) } else { state.active.remove(&condition) };
        if changed {
            let now = self.clock.wall();
            let properties = PROPERTIES.iter().filter(|property| property.condition == condition);
            let messages: Vec<_> = properties.map(|each| each.changed(active, now)).collect();
            state.subscriptions.offer(&messages);
        }
    }

    pub(crate) fn reconfigure(&self, configuration: Configuration) {
        let mut state = self.state.lock();
        let messages = changes(&state.announced, &configuration, self.clock.wall());
        state.announced = configuration;
        for stream in state.subscriptions.streams() {
            stream.set_filter(state.metadata_filter());
        }
        state.subscriptions.offer(&messages);
    }

    pub(crate) fn subscribe(
        &self,
        owner: &Caller,
        style: Style,
        filter: Filter,
        lifetime: Duration,
    ) -> Result<Subscription, Fault> {
        let mut state = self.state.lock();
        let now = self.clock.now();
        state.subscriptions.make_room(now)?;
        let subscription =
            Subscription::new(Some(owner.clone()), style, Some(filter), lifetime, now);
        Ok(state.add(subscription, self.clock.wall()))
    }

    /// The RTSP server limits how many of these there are.
    pub(crate) fn metadata_stream(&self) -> MetadataStream {
        let mut state = self.state.lock();
        let now = self.clock.now();
        state.subscriptions.sweep(now);
        let filter = state.metadata_filter();
        let subscription = Subscription::new(None, Style::Stream, filter, Duration::MAX, now);
        MetadataStream::new(state.add(subscription, self.clock.wall()))
    }

    pub(crate) fn subscription(&self, id: &str) -> Option<Subscription> {
        self.state.lock().subscriptions.find(id, self.clock.now())
    }

    pub(crate) fn synchronise(&self, subscription: &Subscription) {
        self.state.lock().initialise(subscription, self.clock.wall());
    }

    pub(crate) fn synchronise_metadata(&self) {
        let state = self.state.lock();
        for stream in state.subscriptions.streams() {
            state.initialise(stream, self.clock.wall());
        }
    }
}

impl State {
    fn add(&mut self, subscription: Subscription, now: Timestamp) -> Subscription {
        self.initialise(&subscription, now);
        self.subscriptions.0.push(subscription.clone());
        subscription
    }

    fn initialise(&self, subscription: &Subscription, now: Timestamp) {
        let messages: Vec<_> = PROPERTIES
            .iter()
            .map(|property| property.initialized(self.active.contains(&property.condition), now))
            .collect();
        subscription.offer(&messages);
    }

    fn metadata_filter(&self) -> Option<Filter> {
        self.announced.preferences.metadata_topics.as_deref().map(Filter::new)
    }
}

fn changes(before: &Configuration, after: &Configuration, now: Timestamp) -> Vec<Message> {
    let (old, new) = (&before.preferences.profiles, &after.preferences.profiles);
    let gone = old.iter().filter(|was| new.iter().all(|is| is.token != was.token));
    let profiles = new.iter().filter(|is| !old.contains(is)).chain(gone);
    let mut messages: Vec<_> =
        profiles.map(|profile| Message::profile_changed(&profile.token, now)).collect();

    let mut announce = |part: Part, differs: &dyn Fn(usize) -> bool| {
        let tokens = part.tokens(after).into_iter().enumerate();
        let tokens = tokens.filter(|(index, _)| differs(*index));
        messages.extend(tokens.map(|(_, token)| Message::configuration_changed(part, token, now)));
    };
    announce(Part::Source, &|_| before.source != after.source);
    announce(Part::Encoder, &|index| before.encoders.get(index) != after.encoders.get(index));
    announce(Part::Metadata, &|_| {
        before.preferences.metadata_topics != after.preferences.metadata_topics
    });
    messages
}

#[derive(Default)]
struct Subscriptions(Vec<Subscription>);

impl Subscriptions {
    fn sweep(&mut self, now: Instant) {
        self.0.retain(|subscription| subscription.is_live(now));
    }

    fn find(&mut self, id: &str, now: Instant) -> Option<Subscription> {
        self.sweep(now);
        self.0.iter().find(|subscription| subscription.id() == id).cloned()
    }

    fn streams(&self) -> impl Iterator<Item = &Subscription> {
        self.0.iter().filter(|subscription| subscription.style() == Style::Stream)
    }

    fn offer(&self, messages: &[Message]) {
        self.0.iter().for_each(|subscription| subscription.offer(messages));
    }

    fn make_room(&mut self, now: Instant) -> Result<(), Fault> {
        self.sweep(now);
        if self.0.len() - self.streams().count() < MAX_SUBSCRIPTIONS {
            return Ok(());
        }
        let pull_points = self.0.iter().filter(|each| each.style() == Style::Pull);
        let idlest = pull_points.max_by_key(|each| each.idle_for(now));
        let abandoned = idlest.filter(|idlest| idlest.idle_for(now) >= ABANDONED_AFTER);
        let abandoned = abandoned.ok_or_else(|| {
            let reason = format!("there are {MAX_SUBSCRIPTIONS} subscriptions already; end one");
            Fault::impossible("wsnt:SubscribeCreationFailedFault", reason)
        })?;
        abandoned.end();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(count: u64) -> Duration {
        Duration::from_secs(count)
    }

    fn pull_points(count: usize, lifetime: Duration, now: Instant) -> Subscriptions {
        let new = |_| Subscription::new(None, Style::Pull, None, lifetime, now);
        Subscriptions((0..count).map(new).collect())
    }

    #[test]
    fn pulls_and_renewals_keep_a_subscription_alive_and_silence_ends_it() {
        let start = Instant::now();
        let mut table = pull_points(3, seconds(60), start);
        let [pulled, renewed, _abandoned] = [0, 1, 2].map(|index| table.0[index].clone());
        pulled.keep_alive(start + seconds(50));
        renewed.renew(seconds(600), start + seconds(50));

        table.sweep(start + seconds(100));
        assert_eq!(table.0.len(), 2);
        assert!(table.find(pulled.id(), start + seconds(111)).is_none());
        assert!(table.find(renewed.id(), start + seconds(640)).is_some());
        assert!(table.find(renewed.id(), start + seconds(651)).is_none());
    }

    #[test]
    fn a_full_table_gives_up_only_an_abandoned_pull_point() {
        let start = Instant::now();
        let mut table = pull_points(MAX_SUBSCRIPTIONS, seconds(600), start);
        assert!(table.make_room(start + seconds(5)).is_err());

        let later = start + seconds(40);
        for in_use in &table.0[1..] {
            in_use.keep_alive(later);
        }
        table.make_room(later).unwrap();
        let live: Vec<_> = table.0.iter().map(|each| each.is_live(later)).collect();
        assert!(!live[0] && live[1..].iter().all(|live| *live));
    }
}

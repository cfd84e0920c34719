//! The topics, and the messages on them.
//!
//! Clients parse these literally: the prefix stays `tns1`, booleans are lower-case words, a
//! property has exactly one data item, and source values never change.

use jiff::Timestamp;

use crate::part::{Part, SOURCE_CONFIGURATION_TOKEN, SOURCE_TOKEN};
use crate::xml::{Element, Keyword, element};

pub(crate) const CONCRETE_SET: &str = "http://www.onvif.org/ver10/tev/topicExpression/ConcreteSet";

/// Something that is either so or not, and that subscribers follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Motion,
    /// Any kind of tampering.
    Tamper,
    TooDark,
    TooBlurry,
    SceneChange,
    SignalLoss,
    StorageFailure,
}

type Items = &'static [(&'static str, &'static str)];

pub(super) struct Property {
    pub(super) condition: Condition,
    topic: &'static str,
    source: Items,
    data: &'static str,
}

const fn of_video_source(condition: Condition, topic: &'static str) -> Property {
    Property { condition, topic, source: &[("Source", SOURCE_TOKEN)], data: "State" }
}

/// Motion is on two topics because each is the only one that some recorder listens to.
pub(super) static PROPERTIES: [Property; 8] = [
    of_video_source(Condition::Motion, "VideoSource/MotionAlarm"),
    Property {
        condition: Condition::Motion,
        topic: "RuleEngine/CellMotionDetector/Motion",
        source: &[
            ("VideoSourceConfigurationToken", SOURCE_CONFIGURATION_TOKEN),
            ("VideoAnalyticsConfigurationToken", "analytics"),
            ("Rule", "Motion"),
        ],
        data: "IsMotion",
    },
    Property {
        condition: Condition::Tamper,
        topic: "RuleEngine/TamperDetector/Tamper",
        source: &[
            ("VideoSourceConfigurationToken", SOURCE_CONFIGURATION_TOKEN),
            ("VideoAnalyticsConfigurationToken", "analytics"),
            ("Rule", "Tamper"),
        ],
        data: "IsTamper",
    },
    of_video_source(Condition::TooDark, "VideoSource/ImageTooDark/ImagingService"),
    of_video_source(Condition::TooBlurry, "VideoSource/ImageTooBlurry/ImagingService"),
    of_video_source(Condition::SceneChange, "VideoSource/GlobalSceneChange/ImagingService"),
    of_video_source(Condition::SignalLoss, "VideoSource/SignalLoss"),
    Property {
        condition: Condition::StorageFailure,
        topic: "Device/HardwareFailure/StorageFailure",
        source: &[("Token", "recordings")],
        data: "Failed",
    },
];

const PROFILE_CHANGED: &str = "Media/ProfileChanged";
const CONFIGURATION_CHANGED: &str = "Media/ConfigurationChanged";

#[derive(Clone, Debug)]
pub(super) struct Message {
    /// Without its prefix.
    pub(super) topic: &'static str,
    time: Timestamp,
    source: Vec<(&'static str, String)>,
    /// For a property: `Initialized` or `Changed`, the data item's name, and its value.
    state: Option<(&'static str, &'static str, bool)>,
}

impl Property {
    pub(super) fn initialized(&self, active: bool, time: Timestamp) -> Message {
        self.message("Initialized", active, time)
    }

    pub(super) fn changed(&self, active: bool, time: Timestamp) -> Message {
        self.message("Changed", active, time)
    }

    fn message(&self, operation: &'static str, active: bool, time: Timestamp) -> Message {
        let source = self.source.iter().map(|(name, value)| (*name, (*value).to_owned())).collect();
        Message { topic: self.topic, time, source, state: Some((operation, self.data, active)) }
    }
}

impl Message {
    pub(super) fn profile_changed(token: &str, time: Timestamp) -> Self {
        Self { topic: PROFILE_CHANGED, time, source: vec![("Token", token.into())], state: None }
    }

    pub(super) fn configuration_changed(part: Part, token: &str, time: Timestamp) -> Self {
        let source = vec![("Token", token.into()), ("Type", part.word().into())];
        Self { topic: CONFIGURATION_CHANGED, time, source, state: None }
    }

    /// Pushed messages name the subscription that they belong to.
    pub(super) fn to_element(&self, subscription_url: Option<&str>) -> Element {
        let item = |name: &str, value: &dyn std::fmt::Display| {
            element("tt:SimpleItem").attribute("Name", name).attribute("Value", value)
        };
        let source = self.source.iter().map(|(name, value)| item(name, value));
        let mut message = element("tt:Message")
            .attribute("UtcTime", format_time(self.time))
            .child(element("tt:Source").children(source));
        if let Some((operation, name, active)) = self.state {
            message = message
                .attribute("PropertyOperation", operation)
                .child(element("tt:Data").child(item(name, &active)));
        }
        let reference = |url| element("wsnt:SubscriptionReference").leaf("wsa:Address", url);
        element("wsnt:NotificationMessage")
            .children(subscription_url.map(reference))
            .child(topic_expression("wsnt:Topic", &format!("tns1:{}", self.topic)))
            .child(element("wsnt:Message").child(message))
    }
}

pub(crate) fn topic_expression(name: &str, expression: &str) -> Element {
    element(name).attribute("Dialect", CONCRETE_SET).text(expression)
}

pub(crate) fn format_time(time: Timestamp) -> String {
    format!("{time:.0}")
}

/// The tree of all topics, for GetEventProperties.
pub(crate) fn topic_set() -> Element {
    let mut topics: Vec<_> = PROPERTIES
        .iter()
        .map(|property| {
            let source = property.source.iter().map(|(name, _)| *name);
            (property.topic, description(source, Some(property.data)))
        })
        .collect();
    topics.push((PROFILE_CHANGED, description(["Token"], None)));
    topics.push((CONFIGURATION_CHANGED, description(["Token", "Type"], None)));
    element("wstop:TopicSet").children(branches(&topics, "tns1:"))
}

fn description<'a>(source: impl IntoIterator<Item = &'a str>, data: Option<&str>) -> Element {
    let item = |name: &str, kind| {
        element("tt:SimpleItemDescription").attribute("Name", name).attribute("Type", kind)
    };
    let source = source.into_iter().map(|name| match name {
        "Rule" | "Type" => item(name, "xs:string"),
        _ => item(name, "tt:ReferenceToken"),
    });
    element("tt:MessageDescription")
        .attribute("IsProperty", data.is_some())
        .child(element("tt:Source").children(source))
        .children(data.map(|name| element("tt:Data").child(item(name, "xs:boolean"))))
}

/// Groups topics by their first step. Only the root of a topic has a prefix.
fn branches(topics: &[(&str, Element)], prefix: &str) -> Vec<Element> {
    let mut groups = std::collections::BTreeMap::<_, Vec<_>>::new();
    for (path, description) in topics {
        let (step, rest) = path.split_once('/').unwrap_or((path, ""));
        groups.entry(step).or_default().push((rest, description.clone()));
    }
    let branch = |(step, below): (&str, Vec<(&str, Element)>)| {
        let branch = element(&format!("{prefix}{step}")).unqualified();
        match below.as_slice() {
            [("", description)] => branch.attribute("wstop:topic", true).child(description.clone()),
            _ => branch.children(branches(&below, "")),
        }
    };
    groups.into_iter().map(branch).collect()
}

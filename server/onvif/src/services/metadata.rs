//! The configuration of the metadata stream: which events it carries.

use super::types::{entity, no_multicast, rename, session_timeout};
use super::{Call, Reply};
use crate::events::{Filter, topic_expression};
use crate::part::{METADATA_TOKEN, Part};
use crate::xml::{Element, element};
use crate::{Configuration, Fault};

pub(super) fn describe(name: &str, all: &Configuration) -> Element {
    let events = all.preferences.metadata_topics.as_ref().map(|topics| {
        let filter = element("tt:Filter").child(topic_expression("wsnt:TopicExpression", topics));
        element("tt:Events").children((!topics.is_empty()).then_some(filter))
    });
    entity(name, METADATA_TOKEN, Part::Metadata.uses(METADATA_TOKEN, all), all)
        .children(events)
        .leaf("tt:Analytics", false)
        .children([no_multicast(), session_timeout()])
}

pub(super) fn get_options(call: &Call) -> Reply {
    Part::Metadata.meant_by(call)?;
    let no_ptz = element("tt:PTZStatusFilterOptions")
        .leaf("tt:PanTiltStatusSupported", false)
        .leaf("tt:ZoomStatusSupported", false);
    Ok(vec![element("Options").child(no_ptz)])
}

pub(super) fn set(call: &Call) -> Reply {
    let wanted = call.arguments.require("Configuration")?;
    call.change(|all| {
        Part::Metadata.check(wanted.token(), all)?;
        if wanted.keyword("Analytics")? == Some(true) {
            return Err(Fault::refused("the metadata stream carries events, not Analytics"));
        }
        let filter = wanted.get("Events").map(|events| Filter::read(events.get("Filter")));
        all.preferences.metadata_topics = filter.transpose()?.map(Filter::into_expression);
        rename(wanted, all)
    })
}

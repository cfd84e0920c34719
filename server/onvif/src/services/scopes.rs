//! Scopes: the labels by which discovery describes and finds the camera.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::{Call, Operation, Reply, admin, viewer};
use crate::xml::{Keyword, element, leaf};
use crate::{Camera, Configuration, Fault};

const ROOT: &str = "onvif://www.onvif.org";
const NAME: &str = "onvif://www.onvif.org/name/";
const LOCATION: &str = "onvif://www.onvif.org/location/";
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

/// With these limits a reply to a probe stays a small datagram.
const MAX_SCOPES: usize = 16;
const MAX_SCOPE_BYTES: usize = 128;

pub(super) const OPERATIONS: &[Operation] = &[
    viewer("GetScopes", get_scopes),
    viewer("GetDiscoveryMode", get_discovery_mode),
    admin("SetScopes", |call| add(call, "Scopes", Existing::Drop)),
    admin("AddScopes", |call| add(call, "ScopeItem", Existing::Keep)),
    admin("RemoveScopes", remove),
    admin("SetDiscoveryMode", set_discovery_mode),
];

#[derive(Clone, Copy, PartialEq)]
struct Discoverable(bool);

impl Keyword for Discoverable {
    const WORDS: &[(&'static str, Self)] =
        &[("Discoverable", Self(true)), ("NonDiscoverable", Self(false))];
}

#[derive(PartialEq)]
enum Existing {
    Keep,
    Drop,
}

pub(crate) fn all_scopes(camera: &dyn Camera, configuration: &Configuration) -> Vec<String> {
    [fixed(camera), configurable(configuration)].concat()
}

/// Home Assistant needs `Profile/Streaming`, and reads the hardware and MAC scopes.
fn fixed(camera: &dyn Camera) -> Vec<String> {
    let model = camera.identity().model;
    let mut scopes = vec![
        format!("{ROOT}/type/video_encoder"),
        format!("{ROOT}/Profile/Streaming"),
        format!("{ROOT}/Profile/T"),
        format!("{ROOT}/hardware/{}", utf8_percent_encode(&model, RESERVED)),
    ];
    let interfaces = camera.network().interfaces;
    scopes.extend(interfaces.first().map(|interface| format!("{ROOT}/MAC/{}", interface.mac)));
    scopes
}

fn configurable(configuration: &Configuration) -> Vec<String> {
    let mut scopes = vec![format!("{NAME}{}", utf8_percent_encode(&configuration.name, RESERVED))];
    scopes.extend(location_scope(configuration));
    scopes.extend_from_slice(&configuration.preferences.scopes);
    scopes
}

fn location_scope(configuration: &Configuration) -> Option<String> {
    let location = Some(&configuration.location).filter(|location| !location.is_empty())?;
    Some(format!("{LOCATION}{}", utf8_percent_encode(location, RESERVED)))
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn get_scopes(call: &Call) -> Reply {
    let entries = |kind: &'static str, scopes: Vec<String>| {
        scopes.into_iter().map(move |scope| {
            element("Scopes").leaf("tt:ScopeDef", kind).leaf("tt:ScopeItem", scope)
        })
    };
    let fixed = entries("Fixed", fixed(&**call.camera));
    Ok(fixed.chain(entries("Configurable", configurable(&call.configuration))).collect())
}

/// A name scope renames the camera, and a location of one step becomes its location.
fn add(call: &Call, argument: &str, existing: Existing) -> Reply {
    let fixed = fixed(&**call.camera);
    call.change(|configuration| {
        let scopes = &mut configuration.preferences.scopes;
        if existing == Existing::Drop {
            scopes.clear();
            configuration.location.clear();
        }
        for scope in call.arguments.all(argument).map(|scope| scope.text()) {
            if let Some(name) = scope.strip_prefix(NAME) {
                configuration.name = decoded(name);
            } else if let Some(place) =
                scope.strip_prefix(LOCATION).filter(|place| !place.contains('/'))
            {
                configuration.location = decoded(place);
            } else if !fixed.iter().chain(&*scopes).any(|known| known == scope) {
                scopes.push(checked(scope)?);
            }
        }
        if scopes.len() > MAX_SCOPES {
            let reason = format!("at most {MAX_SCOPES} scopes can be added");
            return Err(Fault::impossible("ter:TooManyScopes", reason));
        }
        Ok(())
    })
}

fn checked(scope: &str) -> Result<String, Fault> {
    if !scope.contains(':') || scope.contains(char::is_whitespace) || scope.len() > MAX_SCOPE_BYTES
    {
        return Err(Fault::refused(format!(
            "a scope is a URI of at most {MAX_SCOPE_BYTES} bytes, with spaces written as %20"
        )));
    }
    Ok(scope.to_owned())
}

fn remove(call: &Call) -> Reply {
    let unwanted: Vec<_> = call.arguments.all("ScopeItem").map(|scope| scope.text()).collect();
    call.change(|configuration| {
        let all = all_scopes(&**call.camera, configuration);
        let location = location_scope(configuration);
        let scopes = &mut configuration.preferences.scopes;
        for scope in &unwanted {
            if let Some(index) = scopes.iter().position(|known| known == scope) {
                scopes.remove(index);
            } else if location.as_deref() == Some(scope) {
                configuration.location.clear();
            } else if all.iter().any(|known| known == scope) {
                let subcodes = ["ter:OperationProhibited", "ter:FixedScope"];
                return Err(Fault::sender(&subcodes, "that scope cannot be removed"));
            } else {
                return Err(Fault::invalid("ter:NoScope", "there is no such scope"));
            }
        }
        Ok(())
    })?;
    Ok(unwanted.iter().map(|scope| leaf("ScopeItem", scope)).collect())
}

fn get_discovery_mode(call: &Call) -> Reply {
    let mode = Discoverable(call.configuration.preferences.discoverable);
    Ok(vec![leaf("DiscoveryMode", mode.word())])
}

fn set_discovery_mode(call: &Call) -> Reply {
    let word = call.arguments.required_text("DiscoveryMode")?;
    call.change(|configuration| {
        configuration.preferences.discoverable = Discoverable::from_word("DiscoveryMode", word)?.0;
        Ok(())
    })
}

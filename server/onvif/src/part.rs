//! The configurations that a media profile is made of, and their tokens.

use crate::xml::Keyword;
use crate::{Configuration, Fault, Profile, Stream};

/// There is one video source with one configuration, and one metadata configuration. Clients
/// build lasting identities from these tokens, so they never change.
pub(crate) const SOURCE_TOKEN: &str = "source";
pub(crate) const SOURCE_CONFIGURATION_TOKEN: &str = "picture";
pub(crate) const METADATA_TOKEN: &str = "metadata";

/// The kinds of configuration that a profile of this camera can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Source,
    Encoder,
    Metadata,
}

impl Keyword for Part {
    const WORDS: &[(&'static str, Self)] = &[
        ("VideoSource", Self::Source),
        ("VideoEncoder", Self::Encoder),
        ("Metadata", Self::Metadata),
    ];
}

impl Part {
    /// The tokens of all configurations of this kind.
    pub(crate) fn tokens(self, configuration: &Configuration) -> Vec<&'static str> {
        match self {
            Self::Source => vec![SOURCE_CONFIGURATION_TOKEN],
            Self::Encoder => configuration.encoders.iter().map(|e| e.stream.name()).collect(),
            Self::Metadata => vec![METADATA_TOKEN],
        }
    }

    pub(crate) fn token_in(self, profile: &Profile) -> Option<&'static str> {
        match self {
            Self::Source => profile.source.then_some(SOURCE_CONFIGURATION_TOKEN),
            Self::Encoder => profile.encoder.map(Stream::name),
            Self::Metadata => profile.metadata.then_some(METADATA_TOKEN),
        }
    }

    pub(crate) fn uses(self, token: &str, configuration: &Configuration) -> usize {
        let profiles = configuration.preferences.profiles.iter();
        profiles.filter(|profile| self.token_in(profile) == Some(token)).count()
    }

    pub(crate) fn check(
        self,
        token: &str,
        configuration: &Configuration,
    ) -> Result<&'static str, Fault> {
        let known = self.tokens(configuration).into_iter().find(|known| *known == token);
        known.ok_or_else(no_configuration)
    }
}

pub(crate) fn no_configuration() -> Fault {
    Fault::invalid("ter:NoConfig", "there is no such configuration")
}

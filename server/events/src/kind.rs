//! The kinds of event, each declared once with all that the outlets say of it.

use serde::{Deserialize, Serialize};
use strum::VariantArray;
use tapetum_onvif::Condition;
use utoipa::ToSchema;

/// What a kind means to Home Assistant, whose device classes these are.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Class {
    Motion,
    Tamper,
    Problem,
}

macro_rules! kinds {
    ($($name:ident: $label:literal, $class:expr, $condition:expr;)*) => {
        /// A condition that begins and ends.
        #[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
        #[derive(ToSchema, VariantArray)]
        #[serde(rename_all = "snake_case")]
        pub enum EventKind {
            $($name,)*
        }

        impl EventKind {
            /// For people.
            pub(crate) fn label(self) -> &'static str {
                match self { $(Self::$name => $label,)* }
            }

            pub(crate) fn class(self) -> Option<Class> {
                match self { $(Self::$name => $class,)* }
            }

            /// What ONVIF subscribers are told.
            pub fn onvif_condition(self) -> Option<Condition> {
                match self { $(Self::$name => $condition,)* }
            }
        }
    };
}

kinds! {
    Motion: "Motion", Some(Class::Motion), Some(Condition::Motion);
    TamperCovered: "Covered", Some(Class::Tamper), Some(Condition::TooDark);
    TamperDefocused: "Defocused", Some(Class::Tamper), Some(Condition::TooBlurry);
    TamperMoved: "Turned away", Some(Class::Tamper), Some(Condition::SceneChange);
    Night: "Night", None, None;
    SourceFault: "Source fault", Some(Class::Problem), Some(Condition::SignalLoss);
    StorageFault: "Storage fault", Some(Class::Problem), Some(Condition::StorageFailure);
}

impl EventKind {
    pub const ALL: &[Self] = Self::VARIANTS;

    pub fn is_tamper(self) -> bool {
        self.class() == Some(Class::Tamper)
    }
}

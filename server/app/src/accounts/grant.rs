//! The result of a login, and its end.

use std::{fmt, net::IpAddr};

use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;
use utoipa::ToSchema;

use crate::audit::Actor;

/// Each role may do all that the one before it may.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    Viewer,
    Operator,
    Admin,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Viewer => "viewer",
            Self::Operator => "operator",
            Self::Admin => "admin",
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Grant {
    /// An account's name, or `token:` and a token's.
    pub(crate) user: String,
    pub(crate) role: Role,
    pub(crate) address: IpAddr,
    pub(super) lease: CancellationToken,
}

impl Grant {
    /// Resolves when the account is removed or changed, the token revoked or the panel
    /// signed out. Whatever lasts longer than a request must end then.
    pub(crate) fn revoked(&self) -> impl Future<Output = ()> + Send + use<> {
        self.lease.clone().cancelled_owned()
    }

    pub(crate) fn is_revoked(&self) -> bool {
        self.lease.is_cancelled()
    }

    pub(crate) fn actor(&self) -> Actor {
        Actor { name: self.user.clone(), role: self.role, address: Some(self.address) }
    }
}

//! The result of a login, and its end.

use std::net::IpAddr;

use tapetum_base::{Role, audit::Actor};
use tokio_util::sync::CancellationToken;

#[derive(Clone, Debug)]
pub struct Grant {
    /// An account's name, or `token:` and a token's.
    pub user: String,
    pub role: Role,
    pub address: IpAddr,
    pub(super) lease: CancellationToken,
}

impl Grant {
    /// Resolves when the account is removed or changed, the token revoked or the panel
    /// signed out. Whatever lasts longer than a request must end then.
    pub fn revoked(&self) -> impl Future<Output = ()> + Send + use<> {
        self.lease.clone().cancelled_owned()
    }

    pub fn is_revoked(&self) -> bool {
        self.lease.is_cancelled()
    }

    pub fn actor(&self) -> Actor {
        Actor { name: self.user.clone(), role: self.role, address: Some(self.address) }
    }
}

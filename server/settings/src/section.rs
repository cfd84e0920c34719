//! What each part of the document says about itself.

use tapetum_base::Invalid;
use tapetum_media::View;
use tapetum_source::Abilities;

use crate::Limits;

/// Give its type `#[serde(default, deny_unknown_fields)]`.
pub(crate) trait Section {
    /// States the range or choices of each field. The store enforces them and
    /// `/api/v1/capabilities` publishes them.
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>);

    /// Rules that a range cannot express.
    fn check(&self, _context: &Context<'_>) -> Result<(), Invalid> {
        Ok(())
    }

    /// Keeps what was drawn on the picture on the same part of the scene when the view changes.
    fn follow_view(&mut self, _before: &Self, _from: &View, _to: &View)
    where
        Self: Sized,
    {
    }
}

pub struct Context<'a> {
    pub(crate) source: &'a Abilities,
    pub(crate) view: View,
}

//! A production with the elements that match it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::production::Production;

#[derive(Clone, Debug)]
pub(super) struct Instantiation {
    pub production: Arc<Production>,
    pub elements: SmallVec<[u32; 6]>,
    /// How many elements had ever been made before it.
    pub made_before: u32,
}

/// The cycle in progress, and the engine's number for its firing.
pub(super) type CurrentFiring = Option<(u32, u32)>;

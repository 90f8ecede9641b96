//! Where the level has changed since routes last looked.

use crate::level::store::bounds_index::BoundingVolume;

/// With more regions than this, the whole level counts as changed. That also bounds the list in a
/// game that has no routes to empty it.
const MAX_REGIONS: usize = 2048;

#[derive(Default)]
pub(crate) struct Changes {
    pub regions: Vec<BoundingVolume>,
    pub is_everywhere: bool,
}

impl Changes {
    #[inline]
    pub(in crate::level) fn add(&mut self, region: BoundingVolume) {
        self.is_everywhere |= self.regions.len() >= MAX_REGIONS || !region.radius.is_finite();
        if !self.is_everywhere {
            self.regions.push(region);
        }
    }
}

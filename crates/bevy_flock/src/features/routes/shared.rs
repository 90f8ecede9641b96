//! Containers for what routes keep, which a rollback copies in every step and a save writes out.

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

use bevy_math::IVec3;
use bevy_platform::collections::HashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A value that is copied only if it is changed while a clone exists.
pub(super) struct Shared<T>(Arc<T>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T: Clone> Shared<T> {
    pub fn edit(&mut self) -> &mut T {
        Arc::make_mut(&mut self.0)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Serialize> Serialize for Shared<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        T::serialize(self, serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Shared<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}

/// A value for each of some tiles. It is saved as a sorted list, so equal maps give equal text.
#[derive(Clone)]
pub(super) struct ByTile<T>(HashMap<IVec3, T>);

impl<T> Default for ByTile<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T> Deref for ByTile<T> {
    type Target = HashMap<IVec3, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for ByTile<T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T: Serialize> Serialize for ByTile<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let keys = sorted(self.keys().copied().collect());
        serializer.collect_seq(keys.iter().map(|key| (key, &self[key])))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for ByTile<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<(IVec3, T)>::deserialize(deserializer).map(|list| Self(list.into_iter().collect()))
    }
}

/// Each of some tiles once, in an order that does not depend on the order of a map.
pub(super) fn sorted(mut keys: Vec<IVec3>) -> Vec<IVec3> {
    keys.sort_unstable_by_key(IVec3::to_array);
    keys.dedup();
    keys
}

use std::fmt;

use bevy_math::Vec3;
use bevy_reflect::prelude::*;
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, value::MapAccessDeserializer},
    ser::SerializeStruct,
};

use crate::{quantity::Quantity, space::geometry::Geometry};

/// How strongly a rule acts. In a file it is one number, or `(horizontal: 2, vertical: 1)`.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Default)]
#[non_exhaustive]
#[type_path = "bevy_flock::profile::weight"]
pub struct Weight {
    /// Multiplies the level part of the rule's result, which in a plane is all of it.
    #[reflect(@WEIGHT)]
    pub horizontal: f32,
    /// Multiplies the vertical part of the rule's result.
    #[reflect(@WEIGHT)]
    pub vertical: f32,
    /// Switches the rule off without losing its values.
    pub enabled: bool,
}

const WEIGHT: Quantity = Quantity::between("", -1e6, 1e6, 10.0);

impl Default for Weight {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<f32> for Weight {
    fn from(weight: f32) -> Self {
        Self::new(weight)
    }
}

impl Weight {
    /// The weight of a rule that a species does not use.
    pub const ZERO: Self = Self::new(0.0);

    /// The same weight in every direction.
    pub const fn new(weight: f32) -> Self {
        Self { horizontal: weight, vertical: weight, enabled: true }
    }

    /// Sets the [`vertical`](Self::vertical) weight.
    pub const fn with_vertical(mut self, vertical: f32) -> Self {
        self.vertical = vertical;
        self
    }

    /// Whether the rule is switched on and has some weight.
    pub fn is_active(self) -> bool {
        self.enabled && (self.horizontal != 0.0 || self.vertical != 0.0)
    }

    pub(crate) fn per_axis(self, geometry: &Geometry) -> Vec3 {
        let weights =
            geometry.horizontal(geometry.axes) * self.horizontal + geometry.up * self.vertical;
        if self.enabled { weights } else { Vec3::ZERO }
    }
}

impl Serialize for Weight {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.enabled && self.horizontal == self.vertical {
            return serializer.serialize_f32(self.horizontal);
        }
        let mut fields = serializer.serialize_struct("Weight", 2 + usize::from(!self.enabled))?;
        fields.serialize_field("horizontal", &self.horizontal)?;
        fields.serialize_field("vertical", &self.vertical)?;
        if !self.enabled {
            fields.serialize_field("enabled", &false)?;
        }
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Weight {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberOrFields)
    }
}

struct NumberOrFields;

impl<'de> de::Visitor<'de> for NumberOrFields {
    type Value = Weight;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, or (horizontal: number, vertical: number)")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Weight, E> {
        Ok(Weight::new(value as f32))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Weight, E> {
        Ok(Weight::new(value as f32))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Weight, E> {
        Ok(Weight::new(value as f32))
    }

    fn visit_unit<E>(self) -> Result<Weight, E> {
        Ok(Weight::ZERO)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Weight, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields, rename = "Weight")]
        struct Fields {
            #[serde(default)]
            horizontal: f32,
            #[serde(default)]
            vertical: f32,
            enabled: Option<bool>,
        }
        let Fields { horizontal, vertical, enabled } =
            Fields::deserialize(MapAccessDeserializer::new(map))?;
        Ok(Weight { horizontal, vertical, enabled: enabled.unwrap_or(true) })
    }
}

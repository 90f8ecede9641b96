//! Units and ranges of settings, and the check that enforces them.

use std::ops::RangeInclusive;

use bevy_math::Vec3;
use bevy_reflect::{NamedField, PartialReflect, Reflect, ReflectRef, enums::VariantInfo};

/// The unit and valid range of a number, as a reflection attribute of its field.
///
/// Validation and the tuning panel both read it, so they cannot disagree.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(opaque)]
#[type_path = "bevy_flock::profile::quantity"]
pub struct Quantity {
    unit: &'static str,
    min: f32,
    max: f32,
    usual: f32,
}

impl Quantity {
    const HUGE: f32 = 1e9;

    pub(crate) const fn between(unit: &'static str, min: f32, max: f32, usual: f32) -> Self {
        Self { unit, min, max, usual }
    }

    pub(crate) const fn at_least_zero(unit: &'static str, usual: f32) -> Self {
        Self::between(unit, 0.0, 1e6, usual)
    }

    /// For a number that is used as a divisor.
    pub(crate) const fn positive(unit: &'static str, usual: f32) -> Self {
        Self::between(unit, 1e-4, 1e6, usual)
    }

    pub(crate) const fn distance(usual: f32) -> Self {
        Self::between("m", 0.0, Self::HUGE, usual)
    }

    pub(crate) const fn count(min: f32, max: f32, usual: f32) -> Self {
        Self::between("", min, max, usual)
    }

    /// The unit's symbol, or nothing for a plain number.
    pub fn unit(&self) -> &'static str {
        self.unit
    }

    /// The valid values.
    pub fn range(&self) -> RangeInclusive<f32> {
        self.min..=self.max
    }

    /// A typical value, to start from and to scale a slider by.
    pub fn usual(&self) -> f32 {
        self.usual
    }
}

/// A setting that is not allowed, and why.
#[derive(thiserror::Error, Clone, Debug, PartialEq, Eq)]
#[error("`{field}`: {cause}")]
#[non_exhaustive]
pub struct InvalidValue {
    /// The path to the setting, such as `perception.range` or `flocks.0.count`.
    pub field: String,
    /// What is wrong with it.
    pub cause: String,
}

impl InvalidValue {
    pub(crate) fn new(field: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { field: field.into(), cause: cause.into() }
    }

    pub(crate) fn delaunay_in_3d() -> Self {
        Self::new(
            "perception.neighbours",
            "Delaunay neighbours need a 2D space, `Xy` or `Xz`, and this one is 3D",
        )
    }

    pub(crate) fn unless_between(field: &str, value: f32, min: f32, max: f32) -> Result<(), Self> {
        match (min..=max).contains(&value) {
            true => Ok(()),
            false => Err(Self::new(field, format!("{value} is not between {min} and {max}"))),
        }
    }

    pub(crate) fn unless_ordered(field: &str, min: f32, max: f32) -> Result<(), Self> {
        match min <= max {
            true => Ok(()),
            false => Err(Self::new(field, format!("the minimum {min} is above the maximum {max}"))),
        }
    }

    /// Prefixes the field's path with `parent`.
    pub(crate) fn inside(mut self, parent: impl std::fmt::Display) -> Self {
        self.field = if self.field.is_empty() {
            parent.to_string()
        } else {
            format!("{parent}.{}", self.field)
        };
        self
    }
}

/// Checks every number in `value` against its field's [`Quantity`], or else for being finite.
pub(crate) fn check_ranges(value: &dyn PartialReflect) -> Result<(), InvalidValue> {
    check(value, None)
}

fn check(value: &dyn PartialReflect, quantity: Option<&Quantity>) -> Result<(), InvalidValue> {
    let (min, max) =
        quantity.map_or((-Quantity::HUGE, Quantity::HUGE), |quantity| (quantity.min, quantity.max));
    let number = |number| InvalidValue::unless_between("", number, min, max);
    let field = |info: &NamedField, value: Option<&dyn PartialReflect>| {
        value
            .map_or(Ok(()), |value| check(value, info.get_attribute()))
            .map_err(|error| error.inside(info.name()))
    };
    if let Some(&value) = value.try_downcast_ref::<f32>() {
        return number(value);
    } else if let Some(&value) = value.try_downcast_ref::<u32>() {
        return number(value as f32);
    } else if let Some(vector) = value.try_downcast_ref::<Vec3>() {
        return vector.to_array().into_iter().try_for_each(number);
    }
    match value.reflect_ref() {
        ReflectRef::Struct(value) => {
            let mut fields =
                value.get_represented_struct_info().into_iter().flat_map(|info| info.iter());
            fields.try_for_each(|info| field(info, value.field(info.name())))
        }
        ReflectRef::Enum(value) => match value
            .get_represented_enum_info()
            .and_then(|info| info.variant(value.variant_name()))
        {
            Some(VariantInfo::Struct(variant)) => {
                variant.iter().try_for_each(|info| field(info, value.field(info.name())))
            }
            _ => value.iter_fields().try_for_each(|inner| check(inner.value(), quantity)),
        },
        ReflectRef::Array(items) => items.iter().try_for_each(|item| check(item, quantity)),
        ReflectRef::List(items) => (items.iter().enumerate()).try_for_each(|(index, item)| {
            check(item, quantity).map_err(|error| error.inside(index))
        }),
        ReflectRef::Map(items) => items.iter().try_for_each(|(key, item)| {
            check(item, quantity).map_err(|error| {
                error.inside(key.try_downcast_ref::<String>().map_or("?", String::as_str))
            })
        }),
        _ => Ok(()),
    }
}

/// Gives each default value a function in a module `usual`, since serde takes a default only as the
/// name of a function. The field's [`Quantity`] calls the same function.
macro_rules! defaults {
    ($($name:ident: $kind:ty = $value:expr,)*) => {
        mod usual {
            $(pub fn $name() -> $kind {
                $value
            })*
        }
    };
}

pub(crate) use defaults;

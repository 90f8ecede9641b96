//! Scaling a species reaches every setting that has a unit.

use bevy::reflect::{NamedField, TypeInfo, Typed};
use bevy_flock::{SpeciesProfile, profile::Quantity, test_hooks::scale_factor};

/// Checks the fields within a type, in all of its variants, and counts those that are scaled.
fn check(info: &TypeInfo) -> usize {
    let fields: Vec<&NamedField> = match info {
        TypeInfo::Struct(info) => info.iter().collect(),
        TypeInfo::Enum(info) => {
            let variants = info.iter().filter_map(|variant| variant.as_struct_variant().ok());
            variants.flat_map(|variant| variant.iter()).collect()
        }
        _ => Vec::new(),
    };
    let check_field = |field: &NamedField| {
        let name = format!("{}.{}", info.type_path(), field.name());
        let Some(quantity) = field.get_attribute::<Quantity>() else {
            let has_numbers = ["f32", "f64", "u32", "Vec2", "Vec3", "Duration"]
                .iter()
                .any(|type_name| field.type_path().contains(type_name));
            assert!(!has_numbers, "{name} has no unit");
            return check(field.type_info().unwrap());
        };
        let factor = scale_factor(2.0, 3.0, quantity.unit());
        let is_scaled = factor.unwrap_or_else(|| panic!("{name} has a new unit")) != 1.0;
        let is_reached = field.is::<f32>() || field.is::<Option<f32>>();
        assert!(is_reached || !is_scaled, "{name} is of a type that is not scaled");
        usize::from(is_scaled)
    };
    fields.into_iter().map(check_field).sum()
}

#[test]
fn no_setting_with_a_unit_is_left_out() {
    assert!(check(SpeciesProfile::type_info()) > 70);
}

//! A three-way merge of the edits that were made to two copies of a species.

use std::collections::BTreeMap;

use bevy::reflect::{PartialReflect, ReflectMut, ReflectRef};
use bevy_flock::{SpeciesProfile, Weight};

/// Makes in `target` the changes that turned `old` into `new`. It returns the names of the values
/// that `target` had changed in another way. Those are overwritten with the values of `new`.
pub(crate) fn apply_changes(
    target: &mut SpeciesProfile,
    old: &SpeciesProfile,
    new: &SpeciesProfile,
) -> Vec<String> {
    let mut clashes = Vec::new();
    apply_to_value(target, old, new, "", &mut clashes);
    clashes
}

fn apply_to_value(
    target: &mut dyn PartialReflect,
    old: &dyn PartialReflect,
    new: &dyn PartialReflect,
    path: &str,
    clashes: &mut Vec<String>,
) {
    let is_same =
        |a: &dyn PartialReflect, b: &dyn PartialReflect| a.reflect_partial_eq(b) == Some(true);
    if is_same(old, new) || is_same(target, new) {
        return;
    }
    if let (Some(target), Some(old), Some(new)) =
        (target.try_downcast_mut(), old.try_downcast_ref(), new.try_downcast_ref())
    {
        return apply_to_custom_rules(target, old, new, clashes);
    }
    let within = |name: &str| if path.is_empty() { name.into() } else { format!("{path}.{name}") };
    match (target.reflect_mut(), old.reflect_ref(), new.reflect_ref()) {
        (ReflectMut::Struct(target), ReflectRef::Struct(old), ReflectRef::Struct(new)) => {
            for name in (0..new.field_len()).filter_map(|index| new.name_at(index)) {
                if let (Some(target), Some(old), Some(new)) =
                    (target.field_mut(name), old.field(name), new.field(name))
                {
                    apply_to_value(target, old, new, &within(name), clashes);
                }
            }
        }
        (ReflectMut::Enum(target), ReflectRef::Enum(old), ReflectRef::Enum(new))
            if [target.variant_name(), old.variant_name()] == [new.variant_name(); 2] =>
        {
            for index in 0..new.field_len() {
                if let (Some(target), Some(old_field), Some(new_field)) =
                    (target.field_at_mut(index), old.field_at(index), new.field_at(index))
                {
                    let path = new.name_at(index).map_or_else(|| path.into(), within);
                    apply_to_value(target, old_field, new_field, &path, clashes);
                }
            }
        }
        _ => {
            // A file with a `scale` gives back what was saved to within rounding.
            let numbers = target.try_downcast_ref::<f32>().zip(old.try_downcast_ref::<f32>());
            let is_near = numbers.is_some_and(|(a, b)| (a - b).abs() <= 1e-6 * b.abs());
            if !is_same(target, old) && !is_near {
                clashes.push(path.into());
            }
            // `apply` never shortens a list, and an array cannot be cloned by reflection.
            let is_set = (target.try_as_reflect_mut().zip(new.reflect_clone().ok()))
                .is_some_and(|(target, new)| target.set(new).is_ok());
            if !is_set {
                target.apply(new);
            }
        }
    }
}

fn apply_to_custom_rules(
    target: &mut BTreeMap<String, Weight>,
    old: &BTreeMap<String, Weight>,
    new: &BTreeMap<String, Weight>,
    clashes: &mut Vec<String>,
) {
    for name in old.keys().chain(new.keys().filter(|&name| !old.contains_key(name))) {
        let path = format!("custom_rules.{name}");
        match (target.get_mut(name), old.get(name), new.get(name)) {
            (Some(target), Some(old), Some(new)) => {
                apply_to_value(target, old, new, &path, clashes)
            }
            (_, old, new) if old != new => {
                let replaced = match new {
                    Some(&new) => target.insert(name.clone(), new),
                    None => target.remove(name),
                };
                if ![old, new].contains(&replaced.as_ref()) {
                    clashes.push(path);
                }
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn species(fields: &str) -> SpeciesProfile {
        SpeciesProfile::from_ron(format!("({fields})"), "test").unwrap()
    }

    #[test]
    fn any_species_can_be_turned_into_any_other() {
        let all = [
            SpeciesProfile::sparrow(),
            SpeciesProfile::predator(),
            SpeciesProfile::rome_starling(),
            SpeciesProfile::sheep(),
            species(r#"blending: FirstThatApplies(tiers: [["flee", "hunt"], ["roost"]])"#),
            species(r#"blending: FirstThatApplies(tiers: [["flee"]]), custom_rules: {"wind": 1}"#),
        ];
        for (old, new) in all.iter().flat_map(|old| all.iter().map(move |new| (old, new))) {
            let mut target = old.clone();
            assert_eq!(apply_changes(&mut target, old, new), [""; 0]);
            assert_eq!(target, *new);
        }
    }

    #[test]
    fn edits_to_neighbouring_values_are_both_kept_and_clashes_are_named() {
        let with = |core, reach, rules| {
            species(&format!(
                "separation: (law: Gaussian(core: {core}, reach: {reach})), custom_rules: {{{rules}}}"
            ))
        };
        let old = with(1, 5, r#""a": 1, "b": 1"#);
        let new = with(2, 5, r#""a": 1, "c": 3"#);
        let mut target = with(1, 6, r#""a": 2, "b": 1, "d": 4"#);
        assert_eq!(apply_changes(&mut target, &old, &new), [""; 0]);
        assert_eq!(target, with(2, 6, r#""a": 2, "c": 3, "d": 4"#));

        let mut target = species(r#"custom_rules: {"a": 1, "c": 4}"#);
        assert_eq!(apply_changes(&mut target, &old, &new), ["separation.law", "custom_rules.c"]);
        assert_eq!(target, new);
    }
}

//! No valid profile makes the plugin panic or a boid's state non-finite.

use bevy::{
    prelude::*,
    reflect::{
        NamedField, ReflectMut,
        enums::{DynamicEnum, DynamicVariant, VariantInfo},
        structs::DynamicStruct,
    },
};
use bevy_flock::{
    Region, Start,
    prelude::*,
    profile::{Blending, Quantity},
};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng, seq::IndexedRandom};

use crate::sim::{Sim, own_warnings};

/// A valid value: often near the usual one, and often at the very end of the range.
fn number(quantity: &Quantity, rng: &mut Rng) -> f32 {
    let (min, max) = quantity.range().into_inner();
    let usual = quantity.usual() * 10_f32.powf(rng.random_range(-1.5..1.5));
    [min, max, 0.0, usual, usual, usual, usual, usual].choose(rng).unwrap().clamp(min, max)
}

fn scramble(value: &mut dyn PartialReflect, quantity: Option<&Quantity>, rng: &mut Rng) {
    let fresh = |field: &NamedField, rng: &mut Rng| -> Box<dyn PartialReflect> {
        let number = number(field.get_attribute().unwrap(), rng);
        if field.is::<u32>() { Box::new(number as u32) } else { Box::new(number) }
    };
    if let (Some(value), Some(quantity)) = (value.try_downcast_mut::<f32>(), quantity) {
        *value = number(quantity, rng);
    } else if let (Some(value), Some(quantity)) = (value.try_downcast_mut::<u32>(), quantity) {
        *value = number(quantity, rng) as u32;
    } else if let Some(value) = value.try_downcast_mut::<Option<f32>>() {
        *value = quantity.filter(|_| rng.random()).map(|quantity| number(quantity, rng));
    } else if let Some(value) = value.try_downcast_mut::<bool>() {
        *value = rng.random_bool(0.7);
    } else if let Some(value) = value.try_downcast_mut::<Blending>() {
        let tiers = vec![vec!["flee".into(), "noise".into()], vec![], vec!["cohesion".into()]];
        *value =
            if rng.random_bool(0.7) { Blending::Sum } else { Blending::FirstThatApplies { tiers } };
    } else if let ReflectMut::Struct(value) = value.reflect_mut() {
        for field in value.get_represented_struct_info().unwrap().iter() {
            scramble(value.field_mut(field.name()).unwrap(), field.get_attribute(), rng);
        }
    } else if let ReflectMut::Enum(value) = value.reflect_mut() {
        let info = value.get_represented_enum_info().unwrap();
        let variant = info.variant_at(rng.random_range(0..info.variant_len())).unwrap();
        let fields = match variant {
            VariantInfo::Struct(variant) => variant
                .iter()
                .map(|field| (field.name(), fresh(field, rng)))
                .collect::<DynamicStruct>()
                .into(),
            _ => DynamicVariant::Unit,
        };
        value.apply(&DynamicEnum::new(variant.name(), fields));
    }
}

fn random_profile(name: &str, rng: &mut Rng) -> SpeciesProfile {
    loop {
        let mut profile = SpeciesProfile::default().with_name(name);
        scramble(&mut profile, None, rng);
        for species in
            [&mut profile.flee.species, &mut profile.hunt.species, &mut profile.avoid.species]
        {
            species
                .extend(["gull", "sparrow"].into_iter().filter(|_| rng.random()).map(String::from));
        }
        if profile.validate().is_ok() {
            return profile;
        }
    }
}

#[test]
fn random_valid_profiles_stay_finite_and_survive_a_file() {
    for seed in 0..300 {
        let rng = &mut Rng::seed_from_u64(seed);
        let space = *[Space::Xyz, Space::Xy, Space::Xz].choose(rng).unwrap();
        let bounds =
            *[Bounds::Open, Bounds::wrap(Vec3::splat(30.0)), Bounds::walls(Vec3::splat(30.0), 0.0)]
                .choose(rng)
                .unwrap();
        let unit = *[1.0, 0.01, 50.0].choose(rng).unwrap();
        let mut sim = Sim::with(
            FlockPlugin::default().with_space(space).with_bounds(bounds).with_length_unit(unit),
        );
        let rock = sim.spawn((
            Obstacle::Capsule { radius: 1.0, length: 3.0 },
            Transform::from_xyz(1.0, 0.0, 0.0),
        ));
        sim.world_mut().trigger(Scare::new(Vec3::ZERO, 10.0));
        for name in ["gull", "sparrow"] {
            let profile = random_profile(name, rng);
            assert_eq!(SpeciesProfile::from_ron(profile.to_ron(), name).as_ref(), Ok(&profile));
            let mut saved = SpeciesProfile::sparrow().to_ron().into_bytes();
            for profile in [&SpeciesProfile::starling(), &profile] {
                saved = profile.rewrite_ron(saved, name).unwrap();
                assert_eq!(SpeciesProfile::from_ron(&saved, name).as_ref(), Ok(profile));
            }
            let species = sim.add(profile);
            let start = Start::default()
                .with_region(Region::Sphere { radius: *[0.0, 5.0].choose(rng).unwrap() });
            let flock = sim.spawn(Flock::new(species, rng.random_range(1..25)).with_start(start));
            if rng.random() {
                sim.insert(flock, Goal::Follow { leader: rock, distance: 1.0 });
            }
        }
        for _ in 0..4 {
            for boid in sim.steps(10).entities() {
                let parts = (
                    sim.position(boid),
                    sim.velocity(boid),
                    sim.get::<Boid>(boid).steering(),
                    sim.get::<Transform>(boid),
                );
                assert!(
                    parts.0.is_finite()
                        && parts.1.is_finite()
                        && parts.2.is_finite()
                        && parts.3.is_finite(),
                    "seed {seed}: {parts:?}"
                );
            }
        }
        // The plugin discards what is not finite, so the values above would not show it.
        let mut discarded = own_warnings();
        discarded.retain(|warning| warning.contains("NaN") || warning.contains("inf"));
        assert!(discarded.is_empty(), "seed {seed}: {discarded:?}");
    }
}

//! Flocks that are kept round the player.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_flock::full_prelude::*;

use crate::sim::{Sim, mean, own_warnings};

const RADIUS: f32 = 200.0;

fn land(at: Vec2) -> f32 {
    3.0 * (at.x / 60.0).sin() * (at.y / 45.0).cos() + 0.5
}

fn country(plugin: FlockPlugin, profile: SpeciesProfile) -> (Sim, Entity, Entity) {
    let mut sim = Sim::with(plugin);
    sim.insert_resource(Terrain::new(land)).insert_resource(Water::new(0.0));
    let (species, player) = (sim.add(profile), sim.spawn((FlockFocus, Transform::default())));
    let wildlife = sim.spawn(Wildlife::new(species, 10, RADIUS).with_flock_size(3, 8));
    (sim, player, wildlife)
}

fn homes(sim: &mut Sim) -> Vec<(Entity, Vec3)> {
    let mut flocks = sim.world_mut().query_filtered::<(Entity, &Transform), With<Flock>>();
    flocks.iter(sim.world()).map(|(flock, place)| (flock, place.translation)).collect()
}

#[test]
fn a_walk_of_20_km_keeps_the_number_and_nobody_is_seen_to_come_or_go() {
    let (mut sim, player, _) = country(FlockPlugin::default(), SpeciesProfile::pigeon());
    let (mut counts, mut known) = (Vec::new(), sim.steps(3).states());
    let others =
        sim.world().entities().count_spawned() as usize - known.len() - homes(&mut sim).len();
    for step in 0..4000 {
        let at = vec3(4.0, 0.0, 3.0) * step as f32;
        sim.insert(player, Transform::from_translation(at));
        let (now, flocks) = (sim.steps(1).states(), homes(&mut sim));
        for (these, those) in [(&now, &known), (&known, &now)] {
            for bird in these.iter().filter(|bird| those.iter().all(|other| other.id != bird.id)) {
                assert!(
                    bird.position.xz().distance(at.xz()) > 0.8 * RADIUS,
                    "{bird:?} in step {step}"
                );
            }
        }
        counts
            .push(flocks.iter().filter(|(_, home)| home.xz().distance(at.xz()) < RADIUS).count()
                as f32);
        assert!(flocks.len() < 20);
        assert_eq!(
            sim.world().entities().count_spawned() as usize,
            others + now.len() + flocks.len()
        );
        known = now;
    }
    assert!((9.0..11.0).contains(&mean(counts)));
}

#[test]
fn the_same_seed_and_place_give_the_same_animals() {
    let visit = |seed: u64, detour: Option<Vec3>| {
        let (mut sim, player, _) =
            country(FlockPlugin::default().with_seed(seed), SpeciesProfile::sheep());
        if let Some(detour) = detour {
            sim.flock(SpeciesProfile::gull(), 0);
            sim.steps(50).insert(player, Transform::from_translation(detour));
            sim.steps(50).insert(player, Transform::default());
        }
        // The second step spawns them, and moves them a little.
        sim.steps(2).states()
    };
    let (first, again) = (visit(1, None), visit(1, Some(Vec3::X * 3000.0)));
    assert!(first.len() > 20 && first.len() == again.len());
    for (one, other) in first.iter().zip(again) {
        assert!(one.id == other.id && one.position.distance(other.position) < 0.3, "{one:?}");
    }
    assert!(visit(2, None).iter().all(|sheep| first.iter().all(|other| other.id != sheep.id)));
}

#[test]
fn each_species_lives_where_it_can() {
    type Case = (SpeciesProfile, fn(f32) -> bool);
    let cases: [Case; 5] = [
        (SpeciesProfile::sheep(), |ground| ground > 0.0),
        (SpeciesProfile::pigeon(), |ground| ground > 0.0),
        (SpeciesProfile::duck(), |ground| ground < 0.0),
        (SpeciesProfile::herring(), |ground| ground < -0.1),
        (SpeciesProfile::gull(), |_| true),
    ];
    for (profile, suits) in cases {
        let (mut sim, ..) = country(FlockPlugin::default(), profile.clone());
        let flocks = homes(sim.seconds(2.0));
        assert!(flocks.len() > 5 && sim.states().len() >= 3 * flocks.len(), "{}", profile.name);
        assert!(flocks.iter().all(|(_, home)| suits(land(home.xz()))), "{}", profile.name);
    }
    let (mut desert, ..) = country(FlockPlugin::default(), SpeciesProfile::duck());
    desert.insert_resource(Water::new(-9.0));
    assert_eq!(homes(desert.seconds(1.0)), []);
}

#[test]
fn it_serves_two_players_in_2d_and_takes_its_flocks_with_it() {
    #[derive(Component, Clone)]
    struct Game;

    let mut sim = Sim::with(FlockPlugin::default().with_space(Space::Xy).with_length_unit(16.0));
    let players = [Vec3::ZERO, Vec3::Y * 90_000.0];
    for at in players {
        sim.spawn((FlockFocus, Transform::from_translation(at)));
    }
    let species = sim.add(SpeciesProfile::pigeon());
    let source = sim.spawn((Wildlife::new(species, 100, 3000.0), EachBoid::new(Game)));
    let flocks = homes(sim.steps(3));
    for at in players {
        let count = flocks.iter().filter(|(_, home)| home.distance(at) <= 3000.0).count();
        assert!((90..110).contains(&count), "{count}");
    }
    sim.entities().into_iter().for_each(|bird| _ = sim.get::<Game>(bird));
    sim.world_mut().get_mut::<Wildlife>(source).unwrap().flocks = 5;
    assert!((4..18).contains(&homes(sim.steps(3)).len()));
    sim.world_mut().despawn(source);
    assert!(homes(sim.steps(2)).is_empty() && sim.states().is_empty());
}

#[test]
fn sources_that_are_alike_get_animals_of_their_own() {
    let (mut sim, _, source) = country(FlockPlugin::default(), SpeciesProfile::gull());
    let first = homes(sim.steps(3));
    let copy = sim.get::<Wildlife>(source).clone();
    sim.spawn(copy);
    let both = homes(sim.steps(3));
    assert!(first.iter().all(|flock| both.contains(flock)) && both.len() > first.len() + 5);
    let states = sim.states();
    assert!(states.array_windows().all(|[one, next]| one.id != next.id));
    assert_eq!(homes(sim.steps(3)), both);
}

#[test]
fn its_flocks_take_a_new_species_and_bundle_and_are_back_after_it_was_disabled() {
    #[derive(Component, Clone)]
    struct Game;

    let (mut sim, _, source) = country(FlockPlugin::default(), SpeciesProfile::gull());
    let (flocks, species) = (homes(sim.steps(3)), sim.add(SpeciesProfile::gull()));
    sim.world_mut().get_mut::<Wildlife>(source).unwrap().species = species.clone();
    sim.insert(source, EachBoid::new(Game));
    assert_eq!(homes(sim.steps(3)), flocks);
    flocks.iter().for_each(|&(flock, _)| _ = sim.get::<EachBoid>(flock));
    assert!(sim.entities().into_iter().all(|bird| sim.get::<Species>(bird).0 == species));

    sim.insert(source, Disabled);
    assert_eq!(homes(sim.steps(3)), []);
    sim.world_mut().entity_mut(source).remove::<Disabled>();
    assert_eq!(homes(sim.steps(3)).len(), flocks.len());
}

#[test]
fn it_lives_on_a_plateau_and_across_the_edge_of_a_world_that_wraps() {
    let (mut sim, ..) = country(FlockPlugin::default(), SpeciesProfile::sheep());
    sim.insert_resource(Terrain::new(|_| 2400.0));
    let flocks = homes(sim.steps(3));
    assert!(flocks.len() > 5 && flocks.iter().all(|(_, home)| home.y == 2400.0));

    let plugin = FlockPlugin::default().with_bounds(Bounds::wrap(Vec3::splat(2000.0)));
    let (mut sim, player, _) = country(plugin, SpeciesProfile::gull());
    sim.insert(player, Transform::from_xyz(995.0, 0.0, 0.0));
    assert!(homes(sim.steps(3)).iter().filter(|(_, home)| home.x < 0.0).count() > 1);
}

#[test]
fn bad_values_get_one_warning() {
    let edits: [(fn(&mut Wildlife), &str); 4] = [
        (|wildlife| wildlife.radius = f32::NAN, "radius"),
        (|wildlife| wildlife.flocks = u32::MAX, "flocks"),
        (|wildlife| wildlife.flock_size = [9, 2], "flock_size"),
        (|wildlife| wildlife.flock_size = [Flock::MAX_COUNT; 2], "flock_size"),
    ];
    for (count, (edit, field)) in edits.into_iter().enumerate() {
        let (mut sim, player, source) = country(FlockPlugin::default(), SpeciesProfile::gull());
        edit(&mut sim.world_mut().get_mut::<Wildlife>(source).unwrap());
        sim.steps(5).insert(player, Transform::from_xyz(500.0, 0.0, 0.0));
        assert!(homes(sim.steps(5)).is_empty());
        let warnings = own_warnings();
        assert!(warnings.len() == count + 1 && warnings[count].contains(field), "{warnings:?}");
    }
}

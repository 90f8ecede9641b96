//! Fear: where it comes from, how it spreads and fades, and what it changes.

use bevy::prelude::*;
use bevy_flock::{BoidMemory, Mood, Mood::*, MoodChanged, Perch, Perched, prelude::*};

use crate::{
    figures::*,
    saves::{everything, handle, load, new_game, save},
    sim::{Sim, wanderer},
};

fn moody() -> SpeciesProfile {
    let mut profile = SpeciesProfile::default();
    (profile.moods.enabled, profile.moods.fade, profile.scare.weight) = (true, 8.0, Weight::ZERO);
    (profile.goal.weight, profile.flee.species, profile.flee.range) =
        (Weight::ZERO, vec!["predator".into()], 3.0);
    (profile.perception.neighbours, profile.alarm.damping) =
        (NeighbourChoice::Nearest { count: 2 }, 0.2);
    profile
}

#[derive(Resource, Default)]
struct Told(Vec<(Entity, Mood, Mood)>);

/// Seven that stand in a row, 5 m apart.
fn row(space: Space) -> (Sim, Handle<SpeciesProfile>, Vec<Entity>) {
    let mut sim = Sim::with(FlockPlugin::default().with_space(space));
    sim.init_resource::<Told>().add_observer(|own: On<MoodChanged>, mut told: ResMut<Told>| {
        told.0.push((own.boid, own.from, own.to))
    });
    let species = sim.add(moody());
    let boids =
        (0..7).map(|own| sim.boid(&species, Vec3::X * 5.0 * own as f32, Vec3::ZERO)).collect();
    sim.steps(2);
    (sim, species, boids)
}

fn moods(sim: &Sim, boids: &[Entity]) -> Vec<Mood> {
    boids.iter().map(|&own| *sim.get::<Mood>(own)).collect()
}

#[test]
fn each_kind_of_fright_spreads_weakens_and_fades_and_the_game_is_told() {
    let frights: [fn(&mut Sim, Entity) -> Entity; 4] = [
        |sim, _| intruder(sim, Vec3::NEG_X, Vec3::ZERO),
        |sim, _| {
            sim.world_mut().trigger(Scare::new(Vec3::NEG_X, 2.0).with_duration(0.1));
            sim.spawn(())
        },
        |sim, first| {
            let player = sim.spawn(Transform::from_translation(Vec3::NEG_X));
            sim.insert(first, Goal::Flee { from: player, radius: 2.0 });
            player
        },
        |sim, first| {
            sim.insert(first, Afraid);
            sim.spawn(())
        },
    ];
    for (fright, space) in frights.into_iter().flat_map(|own| [(own, Space::Xyz), (own, Space::Xy)])
    {
        let (mut sim, _, boids) = row(space);
        assert_eq!(moods(&sim, &boids), [Calm; 7]);
        let cause = fright(&mut sim, boids[0]);
        sim.seconds(0.1).world_mut().despawn(cause);
        assert_eq!(
            moods(sim.seconds(0.6), &boids),
            [Afraid, Afraid, Afraid, Alert, Alert, Calm, Calm]
        );
        assert_eq!(moods(sim.seconds(7.0), &boids), [Calm; 7]);
        let told = sim.world().resource::<Told>().0.iter().filter(|own| own.0 == boids[0]);
        assert_eq!(
            told.map(|own| (own.1, own.2)).collect::<Vec<_>>(),
            [(Calm, Afraid), (Afraid, Alert), (Alert, Calm)]
        );
    }
}

#[test]
fn a_game_can_calm_a_boid_or_spawn_one_that_is_alert() {
    let (mut sim, species, boids) = row(Space::Xyz);
    sim.insert(boids[0], Afraid);
    *sim.seconds(0.7).world_mut().get_mut::<Mood>(boids[0]).unwrap() = Calm;
    let late = sim.spawn((Species(species), Position(Vec3::Y * 90.0), Alert));
    assert_eq!(moods(sim.seconds(0.6), &[boids[0], boids[1], late]), [Calm, Afraid, Alert]);
    assert_eq!(moods(sim.seconds(3.0), &[late]), [Calm]);
}

#[test]
fn a_mood_changes_speed_spacing_and_weights() {
    let mut profile = moody();
    (profile.moods.fade, profile.cruise.weight, profile.bias.weight) =
        (1e3, Weight::new(2.0), Weight::new(1.0));
    profile.cohesion.weight = Weight::new(1.0);
    (profile.moods.afraid.speed, profile.moods.afraid.spacing) = (1.5, 0.5);
    profile.moods.afraid.weights.insert("bias".into(), 3.0);
    let [calm, afraid] = [Calm, Afraid].map(|mood| {
        let mut sim = Sim::new();
        let species = sim.add(profile.clone());
        let boid = sim.spawn((
            Species(species.clone()),
            Velocity(Vec3::X * 4.0),
            mood,
            Inspection::default(),
        ));
        sim.boid(&species, Vec3::Z * 3.0, Vec3::ZERO);
        let rules = &sim.steps(1).get::<Inspection>(boid).rules;
        ["cruise", "cohesion", "bias"]
            .map(|name| rules.iter().find(|own| own.0 == name).unwrap().1.length().round())
    });
    assert_eq!([calm, afraid], [[12.0, 3.0, 1.0], [22.0, 6.0, 3.0]]);
}

#[test]
fn moods_come_and_go_with_an_edit_and_a_species_without_them_has_none() {
    let (mut sim, species, boids) = row(Space::Xyz);
    let other = sim.add(SpeciesProfile::default());
    let other = sim.boid(&other, Vec3::Y, Vec3::ZERO);
    sim.insert(boids[0], Afraid);
    sim.steps(2).edit(&species, |own| own.moods.enabled = false);
    assert_eq!(sim.seconds(1.0).world_mut().query::<&Mood>().iter(sim.world()).count(), 0);
    sim.edit(&species, |own| (own.moods.enabled, own.alarm.weight.enabled) = (true, false));
    assert_eq!(moods(sim.steps(2), &boids), [Calm; 7]);
    assert!(sim.world().get::<BoidMemory>(other).is_none());
}

#[test]
fn the_fear_of_a_bird_on_a_perch_fades() {
    let (mut sim, mut sparrow) = (Sim::new(), wanderer());
    (sparrow.moods.enabled, sparrow.perching.interval, sparrow.perching.rest) = (true, 0.5, 500.0);
    sim.flock(sparrow, 1);
    sim.spawn(Perch::line(vec3(-5.0, -3.0, 0.0), vec3(5.0, -3.0, 0.0)));
    let bird = sim.seconds(20.0).entities()[0];
    sim.get::<Perched>(bird);
    sim.insert(bird, Alert);
    assert_eq!([0.5, 4.0].map(|time| moods(sim.seconds(time), &[bird])[0]), [Alert, Calm]);
}

#[test]
fn a_weight_for_no_rule_is_an_error() {
    let mut profile = moody();
    profile.moods.alert.weights.insert("cohesoin".into(), 2.0);
    assert_eq!(profile.validate().unwrap_err().field, "moods.alert.weights");
    profile.moods.alert.weights = [("cohesion".into(), f32::NAN)].into();
    assert_eq!(profile.validate().unwrap_err().field, "moods.alert.weights.cohesion");
}

#[test]
fn a_far_herd_takes_fright_and_grazes_again() {
    let (mut sim, _) = one_flock(preset("sheep"), 20, Space::Xyz, 0);
    sim.spawn((FlockFocus, Transform::from_xyz(500.0, 0.0, 0.0)));
    let boids = sim.seconds(5.0).entities();
    sim.world_mut().trigger(Scare::new(Vec3::ZERO, 40.0));
    assert_eq!(moods(sim.seconds(1.0), &boids), [Afraid; 20]);
    assert_eq!(moods(sim.seconds(12.0), &boids), [Calm; 20]);
    assert!(sim.seconds(10.0).states().iter().any(|own| own.velocity.length() < 0.05));
}

#[test]
fn a_chase_among_a_mixed_herd_goes_on_from_a_save_bit_for_bit() {
    let furnish = |sim: &mut Sim| {
        let (mut goat, mut dog) =
            (preset("sheep").with_name("goat"), preset("sheep").with_name("predator"));
        (goat.flocks_with, goat.spacing) = (vec!["sheep".into()], Some(1.5));
        (dog.hunt, dog.flee) = (preset("predator").hunt, default());
        dog.hunt.species = vec!["sheep".into()];
        let mut profiles = sim.world_mut().resource_mut::<Assets<SpeciesProfile>>();
        for (number, profile) in (7..).zip([preset("sheep"), goat, dog]) {
            profiles.insert(&handle(number), profile).unwrap();
        }
    };
    let mut sim = new_game();
    furnish(&mut sim);
    for (number, count, x) in [(7, 20, 0.0), (8, 20, 0.0), (9, 1, 25.0)] {
        sim.spawn((Flock::new(handle(number), count), Transform::from_xyz(x, 0.0, 0.0)));
    }
    let mut seen = Vec::new();
    for wait in [0.05, 0.5, 1.0, 2.0, 4.0] {
        let entities = everything(sim.seconds(wait));
        let (mut loaded, _) = load(&save(&sim, entities));
        furnish(&mut loaded);
        let [first, second] = [&mut sim, &mut loaded].map(|sim| {
            let boids = sim.seconds(1.5).entities();
            (sim.states(), moods(sim, &boids))
        });
        assert_eq!(first, second);
        seen.extend(first.1);
    }
    assert!([Calm, Alert, Afraid].iter().all(|own| seen.contains(own)));
}

#[test]
fn a_mood_that_an_observer_sets_is_taken_in() {
    let (mut sim, species, boids) = row(Space::Xyz);
    let (first, far) = (boids[0], sim.boid(&species, Vec3::Y * 90.0, Vec3::ZERO));
    sim.steps(2).world_mut().entity_mut(first).observe(
        move |own: On<MoodChanged>, mut commands: Commands| {
            commands.entity(far).insert(own.to);
        },
    );
    sim.insert(first, Afraid);
    assert_eq!(moods(sim.seconds(1.5), &[far]), [Afraid]);
}

#[test]
fn a_bird_with_lift_keeps_its_height_at_the_speed_of_its_mood() {
    let (mut sim, mut starling) = (Sim::new(), preset("rome_starling"));
    (starling.moods.enabled, starling.moods.calm.speed, starling.noise.weight) =
        (true, 1.6, Weight::ZERO);
    let species = sim.add(starling);
    let bird = sim.boid(&species, Vec3::ZERO, Vec3::X * 16.0);
    check("height", sim.seconds(3.0).position(bird).y.abs(), ..2.0);
    check("speed", sim.velocity(bird).length(), 15.5..16.5);
}

#[test]
fn a_boid_takes_no_fright_from_what_its_overrides_turn_off() {
    let frights: [(&str, fn(&mut Sim, Vec3)); 2] = [
        ("flee", |sim, at| _ = intruder(sim, at + Vec3::X * 3.0, Vec3::ZERO)),
        ("scare", |sim, at| sim.world_mut().trigger(Scare::new(at, 30.0))),
    ];
    for (rule, frighten) in frights {
        for (off, herd_size, stays_calm) in [
            (&[rule][..], 1, true),
            (&["flee", "scare", "alarm"], 8, true),
            (&[rule], 8, false),
            (&["alarm"], 1, false),
        ] {
            let mut sim = crate::yard::meadow();
            sim.herd(herd_size, Vec3::ZERO);
            let sheep = sim.seconds(5.0).entities();
            let overrides =
                off.iter().fold(Overrides::default(), |all, &rule| all.with_weight(rule, 0.0));
            sim.insert(sheep[0], overrides);
            let at = sim.steps(2).position(sheep[0]);
            frighten(&mut sim, at);
            let moods = moods(sim.seconds(1.5), &sheep);
            assert_eq!(moods[0] == Calm, stays_calm, "{rule} with {off:?} off, among {herd_size}");
            assert!(!moods[1..].contains(&Calm));
        }
    }
}

//! A `Flock` as Bevy's tools treat it: edited, replaced, disabled and despawned.

use std::sync::atomic::{AtomicUsize, Ordering};

use bevy::{
    ecs::entity_disabling::Disabled,
    prelude::*,
    reflect::structs::GetField,
    state::{
        app::StatesPlugin,
        state_scoped::{DisableOnExit, EnableOnEnter},
    },
};
use bevy_flock::{
    index::{Hits, IndexFactory, NeighbourIndex, Probe},
    prelude::*,
};
use flock_kdtree::KdTree;

use crate::sim::{Sim, centre};

const FAR: Vec3 = vec3(3000.0, 400.0, -2000.0);

fn far_flock(sim: &mut Sim) -> Entity {
    let flock = sim.flock(SpeciesProfile::sparrow(), 20);
    sim.insert(flock, Transform::from_translation(FAR));
    flock
}

#[test]
fn editing_the_count_by_reflection_resizes_it() {
    let mut sim = Sim::new();
    let flock = sim.flock(SpeciesProfile::gull(), 10);
    for count in [25, 4] {
        let mut edited = sim.steps(1).world_mut().get_mut::<Flock>(flock).unwrap();
        *edited.get_field_mut::<u32>("count").unwrap() = count;
        assert_eq!(sim.steps(1).entities().len(), count as usize);
    }
}

#[test]
fn another_species_replaces_its_boids_and_leaves_guests_alone() {
    type Change = fn(&mut Sim, Entity, Handle<SpeciesProfile>);
    let ways: [Change; 2] = [
        |sim, flock, species| sim.insert(flock, Flock::new(species, 10)),
        |sim, flock, species| sim.world_mut().get_mut::<Flock>(flock).unwrap().species = species,
    ];
    for change in ways {
        let mut sim = Sim::new();
        let flock = sim.flock(SpeciesProfile::gull(), 10);
        let (sparrow, hawk) =
            (sim.add(SpeciesProfile::sparrow()), sim.add(SpeciesProfile::predator()));
        sim.steps(1).spawn((Species(hawk), Home(flock)));
        change(sim.steps(1), flock, sparrow);
        sim.steps(1);
        assert_eq!(
            ["gull", "sparrow", "predator"].map(|name| sim.states_of(name).len()),
            [0, 9, 1]
        );
    }
}

/// A species that was made in code is saved as the default handle, and set again after a load.
#[test]
fn setting_a_lost_species_again_keeps_the_boids() {
    let mut sim = Sim::new();
    let flock = sim.flock(SpeciesProfile::gull(), 10);
    let boids = sim.steps(5).entities();
    let text = crate::saves::save(&sim, boids.into_iter().chain([flock]));
    let (mut loaded, map) = crate::saves::load(&text);
    let gull = loaded.steps(3).add(SpeciesProfile::gull());
    loaded.world_mut().get_mut::<Flock>(map[&flock]).unwrap().species = gull;
    assert_eq!(loaded.steps(9).states(), sim.steps(9).states());
}

#[test]
fn its_boids_stop_with_it_and_resume_with_it() {
    #[derive(States, Clone, Debug, Default, PartialEq, Eq, Hash)]
    enum Screen {
        #[default]
        Level,
        Menu,
    }
    #[derive(Component)]
    struct Frozen;
    type Switch = fn(&mut Sim, Entity, bool);
    fn toggle(sim: &mut Sim, flock: Entity, is_on: bool, off: impl Component) {
        fn remove<C: Component>(mut entity: EntityWorldMut, _: C) {
            entity.remove::<C>();
        }
        if is_on { remove(sim.world_mut().entity_mut(flock), off) } else { sim.insert(flock, off) }
    }
    let ways: [Switch; 3] = [
        |sim, flock, is_on| toggle(sim, flock, is_on, Disabled),
        |sim, flock, is_on| toggle(sim, flock, is_on, Frozen),
        |sim, _, is_on| {
            let screen = if is_on { Screen::Level } else { Screen::Menu };
            sim.world_mut().resource_mut::<NextState<Screen>>().set(screen);
        },
    ];
    for switch in ways {
        let [mut sim, mut control] = [(); 2].map(|()| Sim::new());
        sim.world_mut().register_disabling_component::<Frozen>();
        let flock = far_flock(&mut sim);
        far_flock(&mut control);
        sim.add_plugins(StatesPlugin).init_state::<Screen>();
        sim.insert(flock, (DisableOnExit(Screen::Level), EnableOnEnter(Screen::Level)));
        let boids = sim.steps(30).entities();
        let places = |sim: &Sim| boids.iter().map(|&boid| sim.position(boid)).collect::<Vec<_>>();
        let before = places(&sim);

        switch(&mut sim, flock, false);
        assert_eq!(places(sim.steps(300)), before);
        switch(&mut sim, flock, true);
        assert_eq!(sim.steps(30).states(), control.steps(60).states());
    }
}

#[test]
fn disabling_it_disables_its_boids_and_their_children_and_undoes_only_that() {
    let mut sim = Sim::new();
    let flock = far_flock(&mut sim);
    let boids = sim.steps(1).entities();
    let [trail, muted] = [(); 2].map(|()| sim.spawn(ChildOf(boids[0])));
    sim.insert(boids[1], Disabled);
    sim.insert(muted, Disabled);
    let disabled = |sim: &Sim| {
        [boids[0], trail, boids[1], muted]
            .map(|entity| sim.world().get::<Disabled>(entity).is_some())
    };
    sim.insert(flock, Disabled);
    assert_eq!(disabled(&sim), [true; 4]);
    sim.world_mut().entity_mut(flock).remove::<Disabled>();
    assert_eq!(disabled(&sim), [false, false, true, true]);

    sim.insert(flock, Disabled);
    sim.world_mut().despawn(flock);
    assert!(boids.iter().all(|&boid| sim.world().get_entity(boid).is_err()));
}

#[test]
fn boids_stay_where_a_home_was() {
    type Lose = fn(&mut Sim, Entity);
    let despawn: Lose = |sim, home| assert!(sim.world_mut().despawn(home));
    let cases: [(bool, Lose); 4] = [
        (true, despawn),
        (true, |sim, home| sim.insert(home, Disabled)),
        (true, |sim, home| sim.insert(home, Transform::from_translation(Vec3::NAN))),
        (false, despawn),
    ];
    for (case, (is_roost, lose)) in cases.into_iter().enumerate() {
        let mut sim = Sim::new();
        let (species, home) =
            (sim.add(SpeciesProfile::sparrow()), sim.spawn(Transform::from_translation(FAR)));
        if is_roost {
            sim.insert(home, Roost::default());
        }
        for x in 0..10 {
            let at = FAR + vec3(x as f32, 18.0, 0.0);
            sim.spawn((Species(species.clone()), Position(at), Home(home)));
        }
        lose(sim.seconds(1.0), home);
        for _ in 0..30 {
            let offset = centre(&sim.seconds(2.0).states()) - FAR;
            assert!(
                offset.xz().length() < 70.0 && (offset.y - 18.0).abs() < 9.0,
                "{case}: {offset}"
            );
        }
    }
}

#[test]
fn despawning_flocks_takes_the_boids_that_are_theirs_by_then() {
    let mut sim = Sim::new();
    let flocks = [(); 3].map(|()| sim.flock(SpeciesProfile::gull(), 2));
    let boids = sim.steps(1).entities();
    let species = sim.get::<Species>(boids[0]).clone();
    sim.world_mut().despawn(flocks[0]);
    let newcomer = sim.spawn((species, Home(flocks[1])));
    sim.world_mut().get_mut::<Home>(boids[2]).unwrap().0 = flocks[2];
    sim.world_mut().get_mut::<Home>(boids[4]).unwrap().0 = flocks[1];
    sim.world_mut().despawn(flocks[1]);
    assert!(sim.world().get_entity(newcomer).is_err());
    assert_eq!(sim.steps(1).entities(), [boids[2], boids[5]]);
}

/// A game that adds a preset for each flock has many species of one name.
#[test]
fn the_searches_of_a_step_follow_the_boids_and_not_the_species() {
    static PROBES: AtomicUsize = AtomicUsize::new(0);
    #[derive(Default)]
    struct Counting(KdTree);
    impl NeighbourIndex for Counting {
        fn build(&mut self, points: &mut dyn ExactSizeIterator<Item = [f32; 3]>) {
            self.0.build(points);
        }
        fn source(&self, slot: u32) -> u32 {
            self.0.source(slot)
        }
        fn nearest(&self, probes: &[Probe], k: usize, hits: &mut Hits) {
            PROBES.fetch_add(probes.len(), Ordering::Relaxed);
            self.0.nearest(probes, k, hits);
        }
        fn within(&self, probes: &[Probe], limit: usize, hits: &mut Hits) {
            PROBES.fetch_add(probes.len(), Ordering::Relaxed);
            self.0.within(probes, limit, hits);
        }
    }
    let run = |is_shared: bool| {
        let mut sim = Sim::new();
        sim.insert_resource(IndexFactory::new(Counting::default));
        for preset in [SpeciesProfile::sparrow, SpeciesProfile::gull, SpeciesProfile::predator] {
            let shared = sim.add(preset());
            for x in 0..40 {
                let species = if is_shared { shared.clone() } else { sim.add(preset()) };
                // No two flocks of a name are within range of each other.
                let at = Vec3::X * 400.0 * x as f32;
                let route = Goal::patrol([at + Vec3::Y * 25.0, at + Vec3::Z * 50.0], 5.0);
                sim.spawn((Flock::new(species, 5), Transform::from_translation(at), route));
            }
        }
        (sim.steps(100).states(), PROBES.swap(0, Ordering::Relaxed))
    };
    let ((shared, few), (separate, many)) = (run(true), run(false));
    assert!(shared == separate);
    assert!(few > 0 && many < few * 3 / 2, "{many} against {few}");
}

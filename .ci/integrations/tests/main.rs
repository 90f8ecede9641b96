//! The plugin with avian, bevy_ecs_tilemap, bevy_replicon and Bevy's picking, through the manual's recipes.

mod avian_2d;
mod avian_3d;
mod picking;
mod recipes {
    include!(concat!(env!("OUT_DIR"), "/recipes.rs"));
}
mod replicon;
mod tiles;

use bevy::{
    ecs::system::RunSystemOnce, prelude::*, state::app::StatesPlugin, time::TimeUpdateStrategy,
};
use bevy_flock::{Position, prelude::*};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};

/// An app with no window that takes one step in each update. `add` gives it its other plugins.
fn app(add: impl FnOnce(&mut App)) -> App {
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin, StatesPlugin))
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
    add(&mut app);
    app.finish();
    app.cleanup();
    app
}

fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

trait Play {
    fn frames(&mut self, count: u32) -> &mut Self;
    fn spawn(&mut self, bundle: impl Bundle) -> Entity;
    fn species(&mut self, profile: SpeciesProfile) -> Handle<SpeciesProfile>;
    fn positions(&mut self) -> Vec<Vec3>;
    fn once<Out, M>(&mut self, system: impl IntoSystem<(), Out, M>) -> Out;
}

impl Play for App {
    fn frames(&mut self, count: u32) -> &mut Self {
        (0..count).for_each(|_| self.update());
        self
    }

    fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn(bundle).id()
    }

    fn species(&mut self, profile: SpeciesProfile) -> Handle<SpeciesProfile> {
        self.world_mut().resource_mut::<Assets<SpeciesProfile>>().add(profile)
    }

    fn positions(&mut self) -> Vec<Vec3> {
        self.world_mut()
            .query::<&Position>()
            .iter(self.world())
            .map(|position| position.0)
            .collect()
    }

    fn once<Out, M>(&mut self, system: impl IntoSystem<(), Out, M>) -> Out {
        self.world_mut().run_system_once(system).unwrap()
    }
}

/// Checks our distances against avian's. A ray that grazes a curved shape may differ by any amount, so a
/// few in a hundred may.
fn assert_rays_agree(name: &str, rays: &[[Option<f32>; 2]], tolerance: f32) {
    let differs = |ray: &&[Option<f32>; 2]| match **ray {
        [Some(ours), Some(theirs)] => (ours - theirs).abs() > tolerance,
        [ours, theirs] => ours != theirs,
    };
    let (hits, wrong) =
        (rays.iter().filter(|[_, theirs]| theirs.is_some()).count(), rays.iter().filter(differs));
    let allowed = if tolerance > EXACT { hits / 16 } else { hits / 100 };
    assert!(
        hits >= 20 && wrong.clone().count() <= allowed,
        "{name}: of {hits} hits, {:?}",
        wrong.collect::<Vec<_>>()
    );
}

/// How far a ray may be off on a shape that we have exactly, and on one that becomes a hull, in metres.
const EXACT: f32 = 0.01;
const CURVED: f32 = 0.08;

use std::time::Duration;

use bevy_app::prelude::*;
use bevy_asset::{AssetApp, AssetServer};
use bevy_ecs::{
    prelude::*,
    schedule::{InternedScheduleLabel, ScheduleLabel},
};
use bevy_tasks::{ComputeTaskPool, TaskPool};
use bevy_time::Time;
use bevy_transform::TransformSystems;

use crate::{
    boids::{
        arrivals::Arrivals,
        boid::{Boid, Overrides, Position, Species, SteeringOnly, Velocity},
        clock::FlockClock,
        disabling::{self, DisabledWithFlock},
        flock::{Flock, Succession},
        focus::FlockFocus,
        loading,
        members::{self, Members},
        memory::BoidMemory,
        perched::{Landed, PerchCall, PerchVisit, Perched, TookOff},
        roost::{FormerHome, Home, Roost},
        spawn,
    },
    present::{
        facing::Facing,
        moments::{self, Moments},
        transform,
        wingbeat::{self, Wingbeat},
    },
    profile::{SpeciesProfile, file::loader::SpeciesLoader, perception::Perception},
    rules,
    scenario::{Scenario, loader::ScenarioLoader},
    step::{
        aim, arrange,
        blend::{self, Decisions},
        budget::{self, timed},
        catch::{self, Caught, Resting},
        gather,
        index::IndexFactory,
        movement,
        pace::{self, Paces},
        perceive::{self, Neighbourhoods},
        perching::{
            self, choose,
            perches::{self, Perches},
            visit,
        },
        phases,
        registry::Rules,
        schedule::{self, FlockSystems, StepSchedule, on_main_thread},
        snapshot::Snapshot,
        surroundings, writes,
    },
    world::{
        goal::Goal,
        obstacle::{Obstacle, field::ObstacleField},
        perch::Perch,
        scare::{self, ActiveScares},
        settings::{Bounds, FlockSettings, Space},
        water::Water,
    },
};

/// Makes every entity with a [`Species`] flock.
///
/// Add it after `DefaultPlugins`, or after `MinimalPlugins` and `AssetPlugin` in a headless app. It
/// steps in `FixedUpdate`.
///
/// # Panics
///
/// When added before `AssetPlugin` or `TimePlugin`, with a message that says so.
pub struct FlockPlugin {
    schedule: InternedScheduleLabel,
    settings: Option<FlockSettings>,
    frame_budget: Option<Duration>,
}

impl Default for FlockPlugin {
    fn default() -> Self {
        Self { schedule: FixedUpdate.intern(), settings: None, frame_budget: None }
    }
}

impl FlockPlugin {
    /// Steps in `schedule` instead of `FixedUpdate`. Outside the fixed schedules, results depend
    /// on the frame rate and nothing is interpolated.
    ///
    /// In a schedule of the game's own, such as a rollback schedule, flocks spawn only when it runs.
    pub fn in_schedule(mut self, schedule: impl ScheduleLabel) -> Self {
        self.schedule = schedule.intern();
        self
    }

    /// Lets steps take this much real time in a frame, on average. When they need more, the flocks
    /// slow down and the game keeps its frame rate. Of the game's own code, only the closures that
    /// its rules give to [`Steer::each`](crate::Steer::each) count.
    ///
    /// A step is never split: one that takes three budgets is followed by two frames with none, up
    /// to 30 frames. Which steps run then depends on the machine, so a run no longer repeats.
    pub fn with_frame_budget(mut self, budget: Duration) -> Self {
        self.frame_budget = Some(budget);
        self
    }

    /// Sets [`FlockSettings::space`].
    pub fn with_space(mut self, space: Space) -> Self {
        self.settings.get_or_insert_default().space = space;
        self
    }

    /// Sets [`FlockSettings::length_unit`], in world units per metre.
    pub fn with_length_unit(mut self, length_unit: f32) -> Self {
        self.settings.get_or_insert_default().length_unit = length_unit;
        self
    }

    /// Sets [`FlockSettings::bounds`].
    pub fn with_bounds(mut self, bounds: Bounds) -> Self {
        self.settings.get_or_insert_default().bounds = bounds;
        self
    }

    /// Sets [`FlockSettings::seed`].
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.settings.get_or_insert_default().seed = seed;
        self
    }
}

impl Plugin for FlockPlugin {
    fn build(&self, app: &mut App) {
        assert!(
            app.world().contains_resource::<AssetServer>(),
            "FlockPlugin needs AssetPlugin: add DefaultPlugins or AssetPlugin before FlockPlugin"
        );
        assert!(
            app.world().contains_resource::<Time>(),
            "FlockPlugin needs TimePlugin: add DefaultPlugins or MinimalPlugins before FlockPlugin"
        );
        if let Some(settings) = self.settings {
            app.insert_resource(settings);
        }
        app.init_asset::<SpeciesProfile>()
            .init_asset::<Scenario>()
            .register_asset_reflect::<SpeciesProfile>()
            .register_asset_loader(SpeciesLoader)
            .register_asset_loader(ScenarioLoader)
            .insert_resource(StepSchedule(self.schedule))
            .init_resource::<FlockSettings>()
            .init_resource::<FlockClock>()
            .init_resource::<Arrivals>()
            .init_resource::<Succession>()
            .init_resource::<Members>()
            .init_resource::<IndexFactory>()
            .init_resource::<Rules>()
            .init_resource::<Snapshot>()
            .init_resource::<ObstacleField>()
            .init_resource::<Neighbourhoods>()
            .init_resource::<Decisions>()
            .init_resource::<Paces>()
            .init_resource::<Moments>()
            .init_resource::<ActiveScares>()
            .init_resource::<Perches>()
            .add_message::<Caught>()
            .add_message::<Landed>()
            .add_message::<TookOff>()
            .add_observer(scare::raise)
            .add_observer(disabling::on_disable)
            .add_observer(disabling::on_enable);
        register_types(app);
        set_loaders(app);

        use FlockSystems::*;
        // What is piped runs as one system.
        let snapshot = writes::take_writes
            .pipe(gather::begin)
            .pipe(phases::share)
            .pipe(pace::plan)
            .pipe(gather::gather)
            .pipe(pace::measure)
            .pipe(arrange::arrange);
        let index = (
            timed(spawn::populate).run_if(spawn::is_work_waiting),
            timed(snapshot),
            (
                timed(aim::pass_waypoints).run_if(any_with_component::<Goal>),
                surroundings::check_water.run_if(resource_exists::<Water>),
                timed(surroundings::index_obstacles).run_if(surroundings::any_obstacle),
            ),
        );
        let movement = (
            timed(movement::fly.pipe(rules::memory::store).pipe(schedule::tick)),
            timed(perches::lay_out.pipe(choose::choose).pipe(visit::visit))
                .run_if(perching::is_needed),
            timed(catch::catch_prey).run_if(catch::any_hunter),
            surroundings::fade_scares.run_if(surroundings::any_scare),
        );
        let present = on_main_thread
            .pipe(writes::take_writes)
            .pipe(moments::plan)
            .pipe(transform::present)
            .pipe(wingbeat::beat);
        let stages = (
            index.chain_ignore_deferred().in_set(Index),
            timed(perceive::perceive.pipe(rules::memory::recall)).in_set(Perceive),
            timed(blend::blend).in_set(Blend),
            movement.chain_ignore_deferred().in_set(Move),
        );
        app.configure_sets(
            self.schedule,
            (Index, Perceive, Steer, Blend, Move).chain().in_set(Step),
        )
        .add_systems(self.schedule, stages.run_if(schedule::is_needed))
        .configure_sets(PostUpdate, Present.after(Move).before(TransformSystems::Propagate))
        .add_systems(PostUpdate, present.run_if(any_with_component::<Species>).in_set(Present))
        .add_systems(Last, members::forget.run_if(members::is_listed).after(Step));
        // Flocks also fill while time is paused.
        if StepSchedule(self.schedule).is_bevys() {
            app.add_systems(PreUpdate, spawn::populate.run_if(spawn::is_work_waiting).before(Step));
        }
        budget::add(app, self.schedule, self.frame_budget);
        rules::add_all(app);
        #[cfg(feature = "mesh")]
        app.register_type::<crate::world::obstacle::mesh::MeshObstacle>();
        #[cfg(feature = "bevy_mesh")]
        crate::world::obstacle::scenes::add(app);
    }

    fn finish(&self, _: &mut App) {
        // Only an app without `TaskPoolPlugin` has no pool by now.
        ComputeTaskPool::get_or_init(TaskPool::default);
    }
}

fn register_types(app: &mut App) {
    app.register_type::<ActiveScares>()
        .register_type::<Boid>()
        .register_type::<BoidMemory>()
        .register_type::<Bounds>()
        .register_type::<Facing>()
        .register_type::<Flock>()
        .register_type::<FlockClock>()
        .register_type::<FlockFocus>()
        .register_type::<FlockSettings>()
        .register_type::<DisabledWithFlock>()
        .register_type::<FormerHome>()
        .register_type::<Goal>()
        .register_type::<Home>()
        .register_type::<Obstacle>()
        .register_type::<Overrides>()
        .register_type::<Perception>()
        .register_type::<Perch>()
        .register_type::<PerchCall>()
        .register_type::<Perched>()
        .register_type::<PerchVisit>()
        .register_type::<Position>()
        .register_type::<Resting>()
        .register_type::<Roost>()
        .register_type::<Species>()
        .register_type::<SteeringOnly>()
        .register_type::<Velocity>()
        .register_type::<Water>()
        .register_type::<Wingbeat>();
}

fn set_loaders(app: &mut App) {
    loading::add(app);
    loading::load_whole::<ActiveScares>(app);
    loading::load_whole::<Goal>(app);
    loading::load_whole::<Overrides>(app);
    loading::load_whole::<Perch>(app);
    loading::load_as_passing_state::<BoidMemory>(app);
    loading::load_as_passing_state::<FormerHome>(app);
    loading::load_as_passing_state::<Perched>(app);
    loading::load_as_passing_state::<PerchVisit>(app);
    loading::load_as_passing_state::<Resting>(app);
}

//! Giving each solid collider its obstacle, and taking that away again.

use bevy::{
    app::MainScheduleOrder,
    ecs::{
        entity::EntityHashSet, entity_disabling::Disabled, schedule::ScheduleLabel,
        system::SystemParam,
    },
    prelude::*,
};
use bevy_flock::{CompoundObstacle, LevelLoading, NotSolid, Species};

use crate::SolidColliders;

/// Deeper than any real hierarchy, so that a cycle of parents ends.
const MAX_DEPTH: usize = 1024;

/// The collider of avian2d or avian3d.
pub(crate) trait SolidCollider: Component + Clone {
    type Sensor: Component;
    type Disabled: Component;
    /// What an entity has while its colliders have yet to be made.
    type Constructor: Component;
    type SceneConstructor: Component;

    /// Whether the two are clones of one collider.
    fn is_same(&self, other: &Self) -> bool;

    /// Adds its parts to an obstacle. Returns the name of any shape that it cannot add.
    fn add_to(&self, obstacle: &mut CompoundObstacle) -> Result<(), String>;
}

/// The collider that an entity's obstacle was made from.
#[derive(Component)]
struct Converted<C>(C);

/// On a root that has this plugin's `LevelLoading`.
#[derive(Component)]
struct Waiting;

/// Runs after `Startup`, so that a game can ask about its level in `PostStartup`.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct AfterStartup;

pub(crate) fn plugin(app: &mut App) {
    app.world_mut().resource_mut::<MainScheduleOrder>().insert_startup_after(Startup, AfterStartup);
    // Flocks spawn both before a frame's update and in a step.
    app.add_systems(AfterStartup, update)
        .add_systems(First, update)
        .add_systems(FixedFirst, update);
    app.add_observer(|added: On<Add, SolidColliders>, mut commands: Commands| {
        commands.entity(added.entity).queue_silenced(hold_flocks_back);
    });
}

/// A `LevelLoading` that the game has put on a root is left for the game to remove.
fn hold_flocks_back(mut root: EntityWorldMut) {
    if !root.contains::<LevelLoading>() {
        root.insert((Waiting, LevelLoading));
    }
}

fn update(world: &mut World, waiting: &mut QueryState<Entity, With<Waiting>>) {
    let mut loading = Vec::<Entity>::new();
    #[cfg(feature = "2d")]
    loading
        .extend(world.run_system_cached(convert::<avian2d::prelude::Collider>).unwrap_or_default());
    #[cfg(feature = "3d")]
    loading
        .extend(world.run_system_cached(convert::<avian3d::prelude::Collider>).unwrap_or_default());
    let ready: Vec<_> = waiting.iter(world).filter(|root| !loading.contains(root)).collect();
    for root in ready {
        world.entity_mut(root).remove::<(Waiting, LevelLoading)>();
    }
    for root in loading {
        hold_flocks_back(world.entity_mut(root));
    }
}

/// The components that decide whether the colliders on their entity and below it are solid.
type Inherited = Or<(Changed<ChildOf>, Added<SolidColliders>, Added<NotSolid>, Added<Species>)>;

#[derive(SystemParam)]
struct Changes<'w, 's, C: SolidCollider> {
    above: Query<'w, 's, Entity, (Inherited, Allow<Disabled>)>,
    orphaned: RemovedComponents<'w, 's, ChildOf>,
    former_roots: RemovedComponents<'w, 's, SolidColliders>,
    let_in: RemovedComponents<'w, 's, NotSolid>,
    former_boids: RemovedComponents<'w, 's, Species>,
    children: Query<'w, 's, &'static Children, Allow<Disabled>>,
    colliders: Query<
        'w,
        's,
        Entity,
        (
            Or<(
                Changed<C>,
                Added<<C as SolidCollider>::Sensor>,
                Added<<C as SolidCollider>::Disabled>,
            )>,
            Allow<Disabled>,
        ),
    >,
    former_colliders: RemovedComponents<'w, 's, C>,
    /// A rollback or a load may take an obstacle away.
    former_obstacles: RemovedComponents<'w, 's, CompoundObstacle>,
    former_sensors: RemovedComponents<'w, 's, <C as SolidCollider>::Sensor>,
    enabled: RemovedComponents<'w, 's, <C as SolidCollider>::Disabled>,
}

impl<C: SolidCollider> Changes<'_, '_, C> {
    /// The entities to look at again.
    fn collect(&mut self) -> EntityHashSet {
        let mut all: EntityHashSet =
            self.colliders.iter().chain(self.former_colliders.read()).collect();
        all.extend(
            self.former_sensors
                .read()
                .chain(self.enabled.read())
                .chain(self.former_obstacles.read()),
        );
        let above = self.above.iter().chain(self.orphaned.read()).chain(self.former_roots.read());
        for top in above.chain(self.let_in.read()).chain(self.former_boids.read()) {
            all.extend(self.children.iter_descendants(top).chain([top]));
        }
        all
    }
}

type Markers = (Option<&'static ChildOf>, Has<SolidColliders>, Has<NotSolid>, Has<Species>);

/// Brings the obstacles up to date, and returns the roots that have colliders still to be made.
fn convert<C: SolidCollider>(
    mut changes: Changes<C>,
    colliders: Query<&C, (Without<C::Sensor>, Without<C::Disabled>, Allow<Disabled>)>,
    (converted, markers): (
        Query<&Converted<C>, (With<CompoundObstacle>, Allow<Disabled>)>,
        Query<Markers, Allow<Disabled>>,
    ),
    constructors: Query<Entity, Or<(With<C::Constructor>, With<C::SceneConstructor>)>>,
    mut commands: Commands,
) -> Vec<Entity> {
    let root_of = |entity: Entity| {
        let parent = |&entity: &Entity| Some(markers.get(entity).ok()?.0?.parent());
        let mut root = None;
        for entity in std::iter::successors(Some(entity), parent).take(MAX_DEPTH) {
            let (_, is_root, is_left_out, is_boid) = markers.get(entity).ok()?;
            if is_boid || is_left_out && root.is_none() {
                return None;
            }
            root = root.or(is_root.then_some(entity));
        }
        root
    };
    // The order in which entities change tables is that of later queries, so it must be the same in each run.
    let mut entities: Vec<_> = changes.collect().into_iter().collect();
    entities.sort_unstable();
    for entity in entities {
        let collider = colliders.get(entity).ok().filter(|_| root_of(entity).is_some());
        match (collider, converted.get(entity).ok()) {
            (Some(collider), Some(Converted(known))) if collider.is_same(known) => {}
            (Some(collider), former) => {
                let mut obstacle = CompoundObstacle::default();
                if let Err(shape) = collider.add_to(&mut obstacle)
                    && former.is_none()
                {
                    warn!("the collider of {entity} is not wholly solid to boids: it has {shape}");
                }
                commands.entity(entity).try_insert((obstacle, Converted(collider.clone())));
            }
            (None, Some(_)) => {
                _ = commands.entity(entity).try_remove::<(CompoundObstacle, Converted<C>)>()
            }
            (None, None) => {}
        }
    }
    constructors.iter().filter_map(root_of).collect()
}

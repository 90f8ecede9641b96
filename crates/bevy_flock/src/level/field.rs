//! All the obstacles of one step, indexed.

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use flock_kdtree::{KdTree, Probe};

use crate::{level::solid::Solid, space::geometry::Geometry};

/// The gap that a boid at `point` is stopped at, in metres. Far from the origin it is wider, since
/// rounding alone could cross a centimetre.
fn skin(point: Vec3) -> f32 {
    (point.abs().max_element() * 1e-6).max(0.01)
}

#[derive(Resource, Default)]
pub(crate) struct ObstacleField {
    /// Bounded solids from small to large, then planes.
    solids: Vec<Solid>,
    classes: Vec<SizeClass>,
    planes: usize,
    /// Whether any is not hollow.
    has_insides: bool,
}

/// Solids of about one size, indexed by centre. One huge solid must not widen every search.
#[derive(Default)]
struct SizeClass {
    first: usize,
    radius: f32,
    centres: KdTree,
}

impl ObstacleField {
    pub fn rebuild(&mut self, all: impl Iterator<Item = Solid>) {
        let ObstacleField { solids, classes, planes, has_insides } = self;
        solids.clear();
        solids.extend(all);
        *has_insides = !solids.iter().all(Solid::is_hollow);
        // Each class spans a factor of four. The rest of the key makes the order of entities irrelevant.
        let class = |solid: &Solid| {
            solid.radius().map_or(u32::MAX, |radius| radius.max(0.5).to_bits() >> 24)
        };
        solids.sort_unstable_by_key(|solid| {
            (
                class(solid),
                solid.centre.to_array().map(f32::to_bits),
                solid.radius().map(f32::to_bits),
            )
        });
        *planes = solids.partition_point(|solid| solid.radius().is_some());

        let runs = solids[..*planes].chunk_by(|a, b| class(a) == class(b));
        classes.resize_with(runs.clone().count(), SizeClass::default);
        let mut first = 0;
        for (class, run) in classes.iter_mut().zip(runs) {
            class.first = first;
            class.radius = run.iter().filter_map(Solid::radius).fold(0.0, f32::max);
            class.centres.build(run.iter().map(|solid| solid.centre.into()));
            first += run.len();
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.solids.is_empty()
    }

    /// Calls `visit` with each solid that may be within `margin` of a path, and with the path's
    /// start, shifted to the solid's side of a wrapping edge.
    pub fn along(
        &self,
        geometry: &Geometry,
        boid: Entity,
        from: Vec3,
        path: Vec3,
        margin: f32,
        mut visit: impl FnMut(&Solid, Vec3),
    ) {
        let mut visit = |solid: &Solid, point| {
            if solid.owner != Some(boid) {
                visit(solid, point)
            }
        };
        self.solids[self.planes..].iter().for_each(|plane| visit(plane, from));
        let middle = from + path / 2.0;
        for class in &self.classes {
            let reach = path.length() / 2.0 + margin + class.radius;
            let mut search = |image: Vec3| {
                if class.centres.len() == 1 {
                    let only = &self.solids[class.first];
                    if only.centre.distance_squared(image) <= reach * reach {
                        visit(only, from + (image - middle));
                    }
                    return;
                }
                class.centres.for_each(&Probe::at(image.into()).within(reach), |slot| {
                    visit(
                        &self.solids[class.first + class.centres.source(slot) as usize],
                        from + (image - middle),
                    );
                });
            };
            search(middle);
            geometry.images(middle, reach, search);
        }
    }

    /// The way out for a boid that is inside something, and zero for any other.
    pub fn escape(&self, geometry: &Geometry, boid: Entity, from: Vec3) -> Vec3 {
        if !self.has_insides {
            return Vec3::ZERO;
        }
        let (skin, mut nearest_faces) = (skin(from), None);
        self.along(geometry, boid, from, Vec3::ZERO, 0.0, |solid, point| {
            let (distance, normal) = solid.surface(point);
            if distance < 0.0 && !solid.is_hollow() {
                *nearest_faces.get_or_insert(Vec3::ZERO) += normal * (skin - distance);
            }
        });
        let Some(nearest_faces) = nearest_faces else { return Vec3::ZERO };

        // Where solids touch, a face may open into another. Then it looks ever farther along the axes.
        let is_free = |&exit: &Vec3| {
            let mut is_free = true;
            self.along(geometry, boid, from + exit, Vec3::ZERO, skin, |solid, point| {
                is_free &= solid.is_hollow() || solid.surface(point).0 >= skin / 2.0;
            });
            is_free && !self.is_screened(geometry, from, exit)
        };
        let axes =
            [Vec3::Y, Vec3::X, Vec3::Z].into_iter().filter(|axis| axis.dot(geometry.axes) > 0.0);
        let lengths = std::iter::successors(Some(skin), |length| Some(length * 1.5)).take(30);
        let others = lengths
            .flat_map(|length| axes.clone().flat_map(move |axis| [axis * length, axis * -length]));
        let last_resort =
            Some(nearest_faces).filter(|&exit| !self.is_screened(geometry, from, exit));
        let exit = std::iter::once(nearest_faces).chain(others).find(is_free).or(last_resort);
        // It is not zero, since the boid is inside all the same.
        exit.unwrap_or(nearest_faces * 1e-12)
    }

    /// The same way out, straight up if there is an up, unless that is farther than `most`.
    pub fn escape_upwards(
        &self,
        geometry: &Geometry,
        boid: Entity,
        from: Vec3,
        most: f32,
    ) -> Option<Vec3> {
        let exit = self.escape(geometry, boid, from);
        if exit == Vec3::ZERO || geometry.up == Vec3::ZERO {
            return (exit.length() <= most).then_some(exit);
        }
        let mut exits =
            (1..=(most / skin(from)) as u32).map(|steps| geometry.up * skin(from) * steps as f32);
        let exit = exits.find(|&exit| self.escape(geometry, boid, from + exit) == Vec3::ZERO)?;
        Some(exit + geometry.up * skin(from))
    }

    /// Whether a boid that took this `path` would go into something.
    pub fn is_crossed(&self, geometry: &Geometry, boid: Entity, from: Vec3, path: Vec3) -> bool {
        self.is_hit(geometry, [boid; 2], from, path, path.length(), |_| true)
    }

    /// Whether a mesh lies on a `path`.
    pub fn is_screened(&self, geometry: &Geometry, from: Vec3, path: Vec3) -> bool {
        self.is_hit(geometry, [Entity::PLACEHOLDER; 2], from, path, path.length(), Solid::is_hollow)
    }

    /// Whether something solid lies on the `path` from one boid to another, besides their own bodies.
    pub fn is_between(
        &self,
        geometry: &Geometry,
        boids: [Entity; 2],
        from: Vec3,
        path: Vec3,
    ) -> bool {
        // A boid that the game moves may stand right on a surface.
        self.is_hit(geometry, boids, from, path, path.length() * 0.99 - skin(from), |_| true)
    }

    fn is_hit(
        &self,
        geometry: &Geometry,
        boids: [Entity; 2],
        from: Vec3,
        path: Vec3,
        reach: f32,
        counts: impl Fn(&Solid) -> bool,
    ) -> bool {
        let Some(direction) = path.try_normalize() else { return false };
        let (clearance, mut is_hit) = (skin(from) / 2.0, false);
        self.along(geometry, boids[0], from, path, clearance, |solid, point| {
            is_hit |= solid.owner != Some(boids[1])
                && counts(solid)
                && solid.cast(point, direction, reach, clearance).is_some();
        });
        is_hit
    }

    /// Shortens and deflects a boid's `path` so that it ends outside every solid, and bounces its
    /// `velocity` off what it hits. It tells whether the boid was inside one.
    pub fn collide(
        &self,
        geometry: &Geometry,
        boid: Entity,
        from: Vec3,
        path: &mut Vec3,
        velocity: &mut Vec3,
    ) -> bool {
        let (skin, mut rest) = (skin(from), *path);
        *path = self.escape(geometry, boid, from);
        let was_inside = *path != Vec3::ZERO;
        // The move, then two slides along what stopped it.
        for _ in 0..3 {
            let Some(direction) = rest.try_normalize() else { break };
            let (mut travel, mut hit) = (rest.length(), None);
            self.along(geometry, boid, from + *path, rest, skin, |solid, point| {
                if let Some((nearer, normal)) = solid.cast(point, direction, travel, skin) {
                    (travel, hit) = (nearer, Some(normal));
                }
            });
            *path += direction * travel;
            let Some(normal) = hit else { break };
            *velocity = bounce(*velocity, normal);
            rest = bounce(rest - direction * travel, normal);
        }
        was_inside
    }
}

/// Turns what goes into a surface back out of it, at half strength.
fn bounce(vector: Vec3, normal: Vec3) -> Vec3 {
    vector - normal * (1.5 * vector.dot(normal).min(0.0))
}

//! Being carried by a floor that moves.

use bevy_math::Vec3;

use crate::level::{
    query::surroundings::Surroundings,
    store::{
        motion::Motion,
        solids::{Hit, Ray},
    },
};

impl Surroundings<'_> {
    /// How far the floor under the walker's `feet` has carried it since the last step, and the
    /// motion of that floor. It is `None` on a floor that has not moved.
    pub(in crate::level) fn ride(&self, feet: Vec3) -> Option<(Vec3, Motion)> {
        let (geometry, longest) = (self.geometry(), self.level.solids.longest_push);
        let (step, skin) = (self.habitat.step_height, self.skin_width(feet));
        let mut highest: Option<(Hit, Option<(Vec3, Motion)>)> = None;
        self.solids_along((feet, Vec3::ZERO), longest + step, |solid, point| {
            let ride = solid
                .motion
                .map(|motion| (motion.carry(self.flatten_and_wrap(feet), geometry), motion));
            let carried = ride.map_or(Vec3::ZERO, |(carried, _)| carried);
            // Cast from where the feet would be if the solid had carried them.
            let from = point + carried + Vec3::Y * step / 2.0;
            let ray = Ray {
                from,
                direction: Vec3::NEG_Y,
                reach: step / 2.0 + 2.0 * skin,
                clearance: skin / 4.0,
            };
            let hit = solid.cast(ray, None).filter(|hit| {
                hit.distance > step / 2.0 - 2.0 * skin && self.is_walkable_slope(hit.normal)
            });
            let Some(hit) = hit.filter(|_| carried.length() <= longest) else { return };
            // Where two floors are level, the rank makes the choice the same in any order.
            let rank = |(hit, ride): (Hit, Option<(Vec3, Motion)>)| {
                (hit.distance, ride.map(|(carried, _)| carried.to_array()))
            };
            if highest.is_none_or(|other| rank((hit, ride)) < rank(other)) {
                highest = Some((hit, ride));
            }
        });
        highest?.1
    }
}

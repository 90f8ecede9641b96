//! Contacts between walkers that have goals. Those that stand ease apart to their whole length, and two that meet
//! head-on pass on the right. Where there is no room to pass, one stream pushes the other back.

use bevy_math::Vec3;

use crate::{
    features::walking::{
        crowding::{Contact, SLOP, pairs::Agent},
        spines::{between_spines, half_spine},
    },
    snapshot::{Snapshot, is_still},
    space::geometry::Geometry,
};

/// Of two streams, the one whose goal lies farther in this direction has the right of way. All the
/// walkers of both agree on that, also round a bend.
const RIGHT_OF_WAY: Vec3 = Vec3::new(0.8, 0.5, 0.33);

/// A walker with the right of way counts as this many times as heavy.
const RIGHT_OF_WAY_MASS: f32 = 30.0;

/// Within this many of its radii of its goal, a walker makes way for any that pass through. The second
/// number is for one that stands.
const GATHERED_RADII: [f32; 2] = [6.0, 60.0];

/// The cosine and the sine of the angle by which a head-on push is turned.
const GLANCE: [f32; 2] = [0.92, 0.39];

/// What the solver knows of a walker's journey. The default is for one that has none.
#[derive(Clone, Copy, Default)]
pub(super) struct Traveller {
    heading: Vec3,
    /// Its [`half_spine`] if it stands, or else zero.
    pub half_spine: f32,
    goal: Vec3,
    is_walking: bool,
    /// Whether it stands near its goal, or is right at it.
    has_gathered: bool,
}

impl Traveller {
    pub fn of(snapshot: &Snapshot, agent: &Agent) -> Self {
        let (rows, row, geometry) = (&snapshot.rows, agent.row as usize, &snapshot.geometry);
        if agent.inverse_mass == 0.0 {
            return Self::default();
        }
        let context = &snapshot.contexts[rows.contexts[row] as usize];
        let Some(aim) = snapshot.aim_of(row, context).filter(|aim| aim.is_journey()) else {
            return Self::default();
        };
        let (profile, velocity) =
            (&snapshot.populations[context.population].profile, rows.members[row].velocity);
        let to_goal = geometry.offset(agent.point, aim.point);
        let is_walking = !is_still(velocity * 4.0, profile);
        Self {
            heading: geometry.horizontal(velocity).normalize_or_zero(),
            half_spine: if is_walking { 0.0 } else { half_spine(profile, to_goal) },
            goal: aim.point,
            is_walking,
            has_gathered: to_goal.length()
                < agent.radius * GATHERED_RADII[usize::from(!is_walking)],
        }
    }
}

impl Contact {
    /// Changes a contact between two round bodies into one between these travellers.
    #[inline]
    pub fn adapt_to(&mut self, [one, other]: [&Traveller; 2], geometry: &Geometry) {
        let centres = Vec3::from(self.offset);
        let mut offset = centres;
        let spines = [one, other].map(|traveller| traveller.heading * traveller.half_spine);
        if !spines.contains(&Vec3::ZERO) && centres.length() >= self.radius_sum * (1.0 - SLOP) {
            // Only a little of the overlap is undone in a step, so that a walker that stops does not jerk.
            let least = self.radius_sum * (1.0 - 2.0 * SLOP);
            self.offset =
                between_spines(centres, spines[0], spines[1]).clamp_length_min(least).into();
            return;
        }
        let are_opposed = (one.heading.dot(other.heading) < 0.0
            || one.has_gathered != other.has_gathered)
            && one.goal.distance_squared(other.goal) > self.radius_sum * self.radius_sum;
        let rank = |Traveller { has_gathered, goal, .. }: &Traveller| {
            (!has_gathered, goal.dot(RIGHT_OF_WAY), goal.to_array())
        };
        let (first, sign) = if rank(one) > rank(other) { (one, 1.0) } else { (other, -1.0) };
        if are_opposed && first.is_walking && first.heading.dot(centres) * sign > 0.0 {
            self.inverse_masses[usize::from(sign < 0.0)] /= RIGHT_OF_WAY_MASS;
            let is_on_the_right =
                geometry.side(first.heading).dot(centres) * sign > self.radius_sum / 3.0;
            if !is_on_the_right {
                offset = offset * GLANCE[0] - geometry.side(offset) * (offset.length() * GLANCE[1]);
            }
        }
        self.offset = offset.into();
    }
}

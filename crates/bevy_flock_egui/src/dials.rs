//! What the plain controls do. Each stands for several settings, and multiplies them.

mod sliders;

use bevy_flock::{
    SpeciesProfile, Weight,
    rules::{AlignmentLaw, NoiseLaw},
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Dial {
    Size,
    Speed,
    Tight,
    Orderly,
    Restless,
    Shy,
}

use Dial::*;

/// Each with its label and its tooltip.
const DIALS: [(Dial, &str, &str); 6] = [
    (Size, "size", "How large each animal is. The flock and its range grow with it."),
    (Speed, "speed", "Its usual speed. It takes the same paths, faster or slower."),
    (Tight, "tight", "At 2, neighbours are about half as far apart."),
    (Orderly, "orderly", "How closely neighbours keep to one heading."),
    (Restless, "restless", "How much each wanders off course, and how little a grazer stands."),
    (Shy, "shy", "How early and how hard it flees predators and scares."),
];

/// Where the dials stand, as factors. Only the last four show them.
pub(crate) type Positions = [f32; DIALS.len()];

fn multiply(weight: &mut Weight, factor: f32) {
    (weight.horizontal, weight.vertical) = (weight.horizontal * factor, weight.vertical * factor);
}

/// A neighbour that stands has a heading to match, but no velocity. The force stays about as strong.
fn align_by_heading(own: &mut SpeciesProfile) {
    let factor = match own.alignment.law {
        // The sum is over about three neighbours, a body's length away.
        AlignmentLaw::RootDistance => 3.0 / own.appearance.span.max(1e-3).sqrt(),
        AlignmentLaw::VelocityDifference => 1.0,
        _ => return,
    };
    multiply(&mut own.alignment.weight, factor * own.cruise.speed);
    own.alignment.law = AlignmentLaw::MeanHeadingDifference;
}

impl Dial {
    fn turn(self, own: &mut SpeciesProfile, from: f32, to: f32) {
        let (factor, [was_over, over]) = (to / from, [from, to].map(|own| own.max(1.0)));
        // A rule that it hardly uses is given some weight, in proportion to how quickly it reacts.
        let quickness = own.motion.mass * own.perception.decision_rate.unwrap_or(10.0);
        match self {
            Size => *own = own.clone().scaled(factor, 1.0),
            Speed => *own = own.clone().scaled(1.0, factor),
            Tight => {
                // At this speed, the same forces act at other distances.
                let near = own.clone().scaled(factor.recip(), factor.recip().sqrt());
                (own.separation, own.cohesion) = (near.separation, near.cohesion);
                own.spacing = near.spacing;
            }
            Orderly => {
                let strength = |position: f32| position.powf(1.5).min(position);
                multiply(&mut own.alignment.weight, strength(to) / strength(from));
                if !own.alignment.weight.is_active() && to > 1.0 {
                    own.alignment.weight = Weight::new(quickness * 0.2 * (over - 1.0));
                    own.alignment.law = AlignmentLaw::VelocityDifference;
                }
                if to > 1.0 && own.moods.enabled && own.moods.calm.stand > 0.0 {
                    align_by_heading(own);
                }
                // A mood in which it hardly aligns, or wanders more, has less and less of a say.
                for manner in [&mut own.moods.calm, &mut own.moods.alert, &mut own.moods.afraid] {
                    for (rule, unruly) in [("alignment", 0.0..1.0), ("noise", 1.0..f32::MAX)] {
                        let share =
                            manner.weights.get_mut(rule).filter(|own| unruly.contains(*own));
                        share
                            .into_iter()
                            .for_each(|own| *own = own.powf((was_over / over).powi(2)));
                    }
                }
                // Otherwise it would overshoot between decisions.
                own.perception.decision_rate.iter_mut().for_each(|own| *own *= over / was_over);
            }
            Restless => {
                let is_white = own.noise.law == NoiseLaw::Force;
                let more = if is_white { quickness * own.cruise.speed * 0.02 } else { 0.0 };
                let Weight { horizontal, vertical, .. } = &mut own.noise.weight;
                for (part, more) in [(horizontal, more), (vertical, more / 2.0)] {
                    *part =
                        (*part - more * (was_over - 1.0)).max(0.0) * factor + more * (over - 1.0);
                }
                for manner in [&mut own.moods.calm, &mut own.moods.alert, &mut own.moods.afraid] {
                    manner.stand /= factor;
                }
            }
            Shy => {
                multiply(&mut own.flee.weight, factor);
                multiply(&mut own.scare.weight, factor * factor);
                own.flee.range *= factor.sqrt();
                own.perching.flush_distance *= factor.sqrt();
            }
        }
    }
}

pub(crate) struct Dials {
    pub positions: Positions,
    last: Option<Turn>,
}

/// Dials act on the profile as it was before any was turned, so that turning them back restores it.
struct Turn {
    before: (SpeciesProfile, Positions),
    after: (SpeciesProfile, Positions),
}

impl Default for Dials {
    fn default() -> Self {
        Self { positions: [1.0; DIALS.len()], last: None }
    }
}

impl Dials {
    fn set(&mut self, profile: &mut SpeciesProfile, dial: Dial, position: f32) {
        let now = (profile.clone(), self.positions);
        let before = self.last.take().filter(|own| own.after == now).map_or(now, |own| own.before);
        self.positions[dial as usize] = position;
        *profile = before.0.clone();
        for (((dial, ..), old), new) in DIALS.into_iter().zip(before.1).zip(self.positions) {
            if (new / old - 1.0).abs() > 1e-5 {
                dial.turn(profile, old, new);
            }
        }
        self.last = Some(Turn { before, after: (profile.clone(), self.positions) });
    }
}

#[cfg(test)]
mod tests;

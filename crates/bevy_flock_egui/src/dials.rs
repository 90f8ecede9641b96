//! What the dials (the sliders under "Basics") do. Each stands for several settings, and multiplies
//! them.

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

/// Each dial with its label and its tooltip.
const DIALS: [(Dial, &str, &str); 6] = [
    (Size, "size", "How large each animal is. The flock and its range grow with it."),
    (Speed, "speed", "Its usual speed. It takes the same paths, faster or slower."),
    (Tight, "tight", "At 2, neighbours are about half as far apart."),
    (Orderly, "orderly", "How closely neighbours keep to one heading."),
    (Restless, "restless", "How much each wanders off course, and how little a grazer stands."),
    (Shy, "shy", "How early and how hard it flees predators and scares."),
];

/// Where the dials stand, as factors. Only the last four dials show their factor: size and speed
/// show the setting itself.
pub(crate) type DialPositions = [f32; DIALS.len()];

fn multiply(weight: &mut Weight, factor: f32) {
    (weight.horizontal, weight.vertical) = (weight.horizontal * factor, weight.vertical * factor);
}

/// Switches alignment to match headings, since a neighbour that stands has a heading to match, but
/// no velocity. The force stays about as strong.
fn align_by_heading(profile: &mut SpeciesProfile) {
    let factor = match profile.alignment.law {
        // The sum is over about three neighbours, a body's length away.
        AlignmentLaw::RootDistance => 3.0 / profile.appearance.span.max(1e-3).sqrt(),
        AlignmentLaw::VelocityDifference => 1.0,
        _ => return,
    };
    multiply(&mut profile.alignment.weight, factor * profile.cruise.speed);
    profile.alignment.law = AlignmentLaw::MeanHeadingDifference;
}

impl Dial {
    fn turn(self, profile: &mut SpeciesProfile, from: f32, to: f32) {
        let (factor, [was_over, over]) = (to / from, [from, to].map(|position| position.max(1.0)));
        // A rule that the species hardly uses is given some weight, in proportion to how quickly
        // the species reacts.
        let quickness = profile.motion.mass * profile.perception.decision_rate.unwrap_or(10.0);
        match self {
            Size => *profile = profile.clone().scaled(factor, 1.0),
            Speed => *profile = profile.clone().scaled(1.0, factor),
            Tight => {
                // At this speed, the same forces act at other distances.
                let near = profile.clone().scaled(factor.recip(), factor.recip().sqrt());
                (profile.separation, profile.cohesion) = (near.separation, near.cohesion);
                (profile.spacing, profile.foraging.spacing) = (near.spacing, near.foraging.spacing);
                (profile.formation.aside, profile.formation.behind) =
                    (near.formation.aside, near.formation.behind);
                profile.swarm.size /= factor * factor;
            }
            Orderly => {
                let strength = |position: f32| position.powf(1.5).min(position);
                multiply(&mut profile.alignment.weight, strength(to) / strength(from));
                if !profile.alignment.weight.is_active() && to > 1.0 {
                    profile.alignment.weight = Weight::new(quickness * 0.2 * (over - 1.0));
                    profile.alignment.law = AlignmentLaw::VelocityDifference;
                }
                if to > 1.0 && profile.moods.enabled && profile.moods.calm.stand > 0.0 {
                    align_by_heading(profile);
                }
                // The higher the dial, the less effect a mood has if it weakens alignment or
                // strengthens noise.
                for mood in
                    [&mut profile.moods.calm, &mut profile.moods.alert, &mut profile.moods.afraid]
                {
                    for (rule, unruly) in [("alignment", 0.0..1.0), ("noise", 1.0..f32::MAX)] {
                        let share = mood
                            .weights
                            .get_mut(rule)
                            .filter(|multiplier| unruly.contains(*multiplier));
                        share.into_iter().for_each(|multiplier| {
                            *multiplier = multiplier.powf((was_over / over).powi(2))
                        });
                    }
                }
                // Without more frequent decisions, a boid would overshoot between them.
                profile
                    .perception
                    .decision_rate
                    .iter_mut()
                    .for_each(|rate| *rate *= over / was_over);
            }
            Restless => {
                let is_white = profile.noise.law == NoiseLaw::Force;
                let more = if is_white { quickness * profile.cruise.speed * 0.02 } else { 0.0 };
                let Weight { horizontal, vertical, .. } = &mut profile.noise.weight;
                for (part, more) in [(horizontal, more), (vertical, more / 2.0)] {
                    *part =
                        (*part - more * (was_over - 1.0)).max(0.0) * factor + more * (over - 1.0);
                }
                for mood in
                    [&mut profile.moods.calm, &mut profile.moods.alert, &mut profile.moods.afraid]
                {
                    mood.stand /= factor;
                }
                profile.foraging.bout /= factor;
            }
            Shy => {
                multiply(&mut profile.flee.weight, factor);
                multiply(&mut profile.scare.weight, factor * factor);
                profile.flee.range *= factor.sqrt();
                profile.perching.flush_distance *= factor.sqrt();
                profile.foraging.wary_distance *= factor.sqrt();
                profile.foraging.flush_speed /= factor.sqrt();
            }
        }
    }
}

pub(crate) struct Dials {
    pub positions: DialPositions,
    last: Option<DialChange>,
}

/// Dials act on the profile as it was before any was turned, so that turning them back restores it.
struct DialChange {
    before: (SpeciesProfile, DialPositions),
    after: (SpeciesProfile, DialPositions),
}

impl Default for Dials {
    fn default() -> Self {
        Self { positions: [1.0; DIALS.len()], last: None }
    }
}

impl Dials {
    fn set(&mut self, profile: &mut SpeciesProfile, dial: Dial, position: f32) {
        let now = (profile.clone(), self.positions);
        let before = self
            .last
            .take()
            .filter(|change| change.after == now)
            .map_or(now, |change| change.before);
        self.positions[dial as usize] = position;
        *profile = before.0.clone();
        for (((dial, ..), old), new) in DIALS.into_iter().zip(before.1).zip(self.positions) {
            if (new / old - 1.0).abs() > 1e-5 {
                dial.turn(profile, old, new);
            }
        }
        self.last = Some(DialChange { before, after: (profile.clone(), self.positions) });
    }
}

#[cfg(test)]
mod tests;

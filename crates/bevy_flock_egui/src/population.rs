//! One slider for all the flocks of a species, which keep their proportions.

use bevy::prelude::*;
use bevy_egui::egui::{Slider, SliderClamping, Ui};
use bevy_flock::Flock;

use crate::{typing, widgets};

#[derive(Default)]
pub(crate) struct Population {
    /// The total under the pointer during a drag. It is applied only when the drag ends, since a
    /// despawned boid cannot be brought back.
    dragged: Option<u32>,
    /// The counts that the slider last set.
    given: Vec<(Entity, u32)>,
    /// The proportions that those counts were made from. Small counts are too coarse to keep them.
    shares: Vec<u32>,
}

impl Population {
    pub fn show(&mut self, ui: &mut Ui, mut flocks: Vec<(Entity, Mut<Flock>)>) {
        flocks.sort_by_key(|&(entity, _)| entity);
        let counts: Vec<_> =
            flocks.iter().map(|(entity, flock)| (*entity, flock.count())).collect();
        let present = counts.iter().fold(0_u32, |total, &(_, count)| total.saturating_add(count));
        let mut total = self.dragged.take().unwrap_or(present);
        let slider = Slider::new(&mut total, 0..=50_000)
            .logarithmic(true)
            .smallest_positive(1.0)
            .clamping(SliderClamping::Never);
        let about = "The number of boids in this species' `Flock`s. Boids that the game spawns itself are not counted.";
        let response = widgets::row(ui, "population", about, |ui| {
            let add = |ui: &mut Ui| typing::slider(ui, slider, 0.0..=Flock::MAX_COUNT as f32);
            ui.add_enabled_ui(!flocks.is_empty(), add).inner
        });
        if response.dragged() {
            self.dragged = Some(total);
        } else if total != present {
            if counts != self.given {
                // A flock that has been emptied gets boids again.
                self.shares = counts.iter().map(|&(_, count)| count.max(1)).collect();
            }
            let counts = Flock::share_count(total.min(Flock::MAX_COUNT), &self.shares);
            self.given.clear();
            for ((entity, flock), count) in flocks.iter_mut().zip(counts) {
                flock.set_count(count);
                self.given.push((*entity, count));
            }
        }
    }
}

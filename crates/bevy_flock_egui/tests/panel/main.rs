//! The panel in an app without a renderer: real egui, a real asset server and real files.

mod animal;
mod cameras;
mod editing;
mod game;
mod saving;
mod typing;

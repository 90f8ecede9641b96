//! The panel in an app without a renderer: real egui, a real asset server and real files.

mod cameras;
mod game;
mod saving;
mod typing;

//! What the benchmarks share: workloads, peers and timing.

pub mod enlarged;
pub mod furnished;
pub mod game_world;
pub mod grid;
pub mod herds;
pub mod kiddo_peer;
pub mod open_world;
pub mod ours;
pub mod restless;
pub mod spatial_peer;
pub mod timing;
pub mod workload;
pub mod world;

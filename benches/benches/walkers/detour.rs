//! Builds `detour.cpp`, and runs it as a process that takes turns with this one.

use std::{
    io::{BufRead, BufReader, Lines, Write},
    process::{Child, ChildStdout, Command, Stdio},
};

use bevy::prelude::*;

use crate::town::{self, BODY_RADIUS, SPEED, STEP_RATE, Trip};

pub struct Detour {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Detour {
    pub fn new(trips: &[Trip]) -> Self {
        let program = concat!(env!("CARGO_TARGET_TMPDIR"), "/detour");
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/walkers/detour.cpp");
        let built = Command::new("c++")
            .args(["-O2", source, "-o", program, "-lDetourCrowd", "-lDetour", "-lRecast"])
            .status();
        assert!(built.is_ok_and(|status| status.success()), "it needs c++ and librecast-dev");
        let mut process =
            Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut detour = Self { process, answers };

        let (vertices, triangles) = town::mesh();
        let ends = trips.iter().flat_map(|trip| [trip.start, trip.goal]);
        detour.send([BODY_RADIUS, SPEED, (STEP_RATE as f32).recip()]);
        detour.send(vertices.iter().flat_map(Vec3::to_array));
        detour.send(triangles.as_flattened());
        detour.send(ends.flat_map(|end| end.to_array()));
        detour
    }

    /// Returns the milliseconds that they took.
    pub fn take_steps(&mut self, count: u32) -> f64 {
        self.send([count]);
        self.receive()[0]
    }

    pub fn positions(&mut self) -> Vec<Vec3> {
        self.send([0]);
        let numbers: Vec<_> = self.receive()[1..].iter().map(|&number| number as f32).collect();
        numbers.chunks(3).map(Vec3::from_slice).collect()
    }

    fn send(&mut self, numbers: impl IntoIterator<Item: ToString>) {
        let words: Vec<_> = numbers.into_iter().map(|number| number.to_string()).collect();
        writeln!(self.process.stdin.as_ref().unwrap(), "{}", words.join(" ")).unwrap();
    }

    fn receive(&mut self) -> Vec<f64> {
        let line = self.answers.next().expect("the peer answers").unwrap();
        line.split(' ').map(|word| word.parse().unwrap()).collect()
    }
}

impl Drop for Detour {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        _ = self.process.wait();
    }
}

use std::fmt::Display;

use crate::{
    profile::file::{self, FileError, text::Text},
    quantity::InvalidValue,
    scenario::{Scenario, ScenarioFlock, level::Files},
};

/// A scenario whose species files are still being read, by the asset server or directly.
pub(crate) struct Draft {
    scenario: Scenario,
    text: Text,
    species: Vec<(usize, Text)>,
}

impl Draft {
    pub fn parse(bytes: &[u8], file: &str) -> Result<Self, FileError> {
        let (scenario, text) = file::parse(bytes, file, Scenario::check_own_values)?;
        Ok(Self { scenario, text, species: Vec::new() })
    }

    /// Each flock's index and the path of its species, with slashes for any backslashes.
    pub fn species_paths(&mut self) -> Vec<(usize, String)> {
        let normalise = |flock: &mut ScenarioFlock| {
            flock.species = flock.species.replace('\\', "/");
            flock.species.clone()
        };
        self.scenario.flocks.iter_mut().map(normalise).enumerate().collect()
    }

    /// The error for a flock whose species file cannot be read.
    pub fn missing(&self, index: usize, cause: impl Display) -> FileError {
        let cause = format!("unknown species {:?}: {cause}", self.scenario.flocks[index].species);
        self.text.blame(InvalidValue::new(format!("flocks.{index}.species"), cause))
    }

    pub fn add_species(
        &mut self,
        index: usize,
        bytes: &[u8],
        file: &str,
    ) -> Result<&mut ScenarioFlock, FileError> {
        let (profile, text) = file::parse_species(bytes, file)?;
        let flock = &mut self.scenario.flocks[index];
        flock.profile = profile;
        self.species.push((index, text));
        Ok(flock)
    }

    /// Reads the scenario's glTF file, if it has one.
    pub(super) async fn add_level(&mut self, files: impl Files) -> Result<(), FileError> {
        let Some(level) = &mut self.scenario.level else { return Ok(()) };
        level.load(files).await.map_err(|cause| {
            let cause = format!("the level {:?} cannot be used: {cause}", level.file);
            self.text.blame(InvalidValue::new("level.file", cause))
        })
    }

    pub fn finish(self) -> Result<Scenario, FileError> {
        for (index, text) in &self.species {
            self.scenario
                .check_fit(&self.scenario.flocks[*index].profile)
                .map_err(|error| text.blame(error))?;
        }
        Ok(self.scenario)
    }
}

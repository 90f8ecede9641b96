//! Reading and writing species and scenario files.

mod brackets;
mod encoding;
pub(crate) mod loader;
mod rewrite;
mod slips;
pub(crate) mod text;
mod tokens;

use std::{fmt, fs::File, io::Read, path::Path};

use bevy_reflect::{Typed, erased_serde};
use brackets::Bracketed;
use ron::{Error, Options, extensions::Extensions, ser::PrettyConfig};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::DeserializeOwned};

use crate::{
    profile::{SpeciesProfile, file::text::Text},
    quantity::InvalidValue,
};

/// The newest format that this release reads, and the one that it writes.
const VERSION: u32 = 1;
pub(crate) const MAX_BYTES: usize = 1 << 20;
pub(crate) const MAX_NESTING: usize = 32;

/// Why a species or scenario file could not be used. It prints as `file:line:column: cause`.
#[derive(thiserror::Error, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileError {
    /// The file's path or name.
    pub file: String,
    /// The line and column, from 1, unless the whole file is at fault.
    pub place: Option<(usize, usize)>,
    /// What is wrong.
    pub cause: String,
}

impl FileError {
    pub(crate) fn whole(file: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self { file: file.to_string(), place: None, cause: cause.to_string() }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.place {
            Some((line, column)) => write!(f, "{}:{line}:{column}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

/// The `version` field of a file. In memory, everything is of the newest format.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Version;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(VERSION)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        check_version(u32::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

fn check_version(version: u32) -> Result<Version, String> {
    match version {
        1..=VERSION => Ok(Version),
        0 => Err("format versions start at 1".into()),
        _ => Err(format!(
            "format version {version} is newer than this release of bevy_flock, which reads up to {VERSION}"
        )),
    }
}

fn options() -> Options {
    Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

/// Reads no more of a file than it takes to know that it is too large.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    let result =
        File::open(path).and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    result.map(|_| bytes).map_err(|error| FileError::whole(path.display(), error))
}

/// Parses and checks a file. The text is kept so that later checks can point into it.
pub(crate) fn parse<T: DeserializeOwned + Typed>(
    bytes: &[u8],
    file: &str,
    validate: impl Fn(&T) -> Result<(), InvalidValue>,
) -> Result<(T, Text), FileError> {
    let text = Text::decode(bytes, file)?;
    // A newer file may have fields that we do not know. Its version is the cause to report.
    if let Some(Err(cause)) = text.version().map(check_version) {
        return Err(text.blame(InvalidValue::new("version", cause)));
    }
    if text.is_empty() {
        return Err(FileError::whole(
            file,
            "the file is empty: the least that it can hold is `()`",
        ));
    }
    let bracketed = Bracketed::new(text.as_str(), T::type_info());
    let value = options().from_str(&bracketed.text).map_err(|error| {
        let [start, end] =
            [error.span.start, error.span.end].map(|at| bracketed.typed_offset(at.line, at.col));
        // An unknown field or variant is the cause, even if there is a typo near it.
        let is_name =
            matches!(error.code, Error::NoSuchStructField { .. } | Error::NoSuchEnumVariant { .. });
        let slip = slips::find(text.as_str(), end).filter(|&(at, _)| !is_name || at == end);
        let (at, cause) = slip.unwrap_or((start, error.code.to_string()));
        text.error(at, cause)
    })?;
    validate(&value).map_err(|error| text.blame(error))?;
    Ok((value, text))
}

/// The value is type-erased, so that RON's writer is compiled once, and not once for each field.
pub(crate) fn to_ron(value: &dyn erased_serde::Serialize) -> String {
    let style = PrettyConfig::new().new_line("\n").depth_limit(2);
    options().to_string_pretty(value, style).expect("settings hold nothing that RON cannot write")
        + "\n"
}

/// Parses and checks a species file, and applies its `scale`.
pub(crate) fn parse_species(bytes: &[u8], file: &str) -> Result<(SpeciesProfile, Text), FileError> {
    let validate = |profile: &SpeciesProfile| {
        profile.scale.validate()?;
        SpeciesProfile { scale: Default::default(), ..profile.clone() }.validate()
    };
    let (mut profile, text) = parse(bytes, file, validate)?;
    let scale = std::mem::take(&mut profile.scale);
    if !scale.is_one() {
        profile = scale.apply(profile);
        let blame = |error| text.blame(InvalidValue::new("scale", format!("it spoils {error}")));
        profile.validate().map_err(blame)?;
    }
    Ok((profile, text))
}

/// Whether two species differ by no more than rounding.
fn are_alike(one: &SpeciesProfile, other: &SpeciesProfile) -> bool {
    let mut one = one.clone();
    // The period is a whole number, and so is rounded more coarsely.
    one.bias.period = other.bias.period;
    let (one, other) = (one.to_ron(), other.to_ron());
    let is_near = |(a, b): (f32, f32)| (a - b).abs() <= 1e-5 * a.abs();
    let (one, other) = (tokens::tokens(&one), tokens::tokens(&other));
    one.clone().count() == other.clone().count()
        && one.zip(other).all(|((_, a), (_, b))| {
            a == b || a.parse().ok().zip(b.parse().ok()).is_some_and(is_near)
        })
}

impl SpeciesProfile {
    /// Reads the contents of a species file. `file` names it in errors.
    pub fn from_ron(bytes: impl AsRef<[u8]>, file: &str) -> Result<Self, FileError> {
        Ok(parse_species(bytes.as_ref(), file)?.0)
    }

    /// Reads a species file at once, without the asset server.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Self::from_ron(read(path.as_ref())?, &path.as_ref().to_string_lossy())
    }

    /// The contents of a species file that reads back as exactly these values, if they are valid.
    pub fn to_ron(&self) -> String {
        to_ron(self)
    }

    /// The contents of a species file, changed as little as it takes to hold these values.
    /// Comments, layout, spelling and encoding stay. `file` names it in errors.
    ///
    /// Given an empty file, it writes the values that are not the defaults. It fails if the file
    /// cannot be read or these values are invalid. A file keeps its `scale`, and then holds these
    /// values to within rounding.
    pub fn rewrite_ron(&self, bytes: impl AsRef<[u8]>, file: &str) -> Result<Vec<u8>, FileError> {
        self.validate().map_err(|error| FileError::whole(file, error))?;
        let text = Text::decode(bytes.as_ref(), file)?;
        let mut typed = text.as_str().to_owned();
        if text.is_empty() {
            let gap = if typed.is_empty() || typed.ends_with('\n') { "" } else { "\n" };
            typed += &format!("{gap}(\n    version: {VERSION},\n)\n");
        }
        let encode = |edited: &str| {
            let cause = "it has text that could not be kept as it is: save the file as UTF-8";
            text.encoding
                .encode(edited, bytes.as_ref())
                .ok_or_else(|| FileError::whole(file, cause))
        };
        // Check only the scale: values that are out of range in the old file are about to be
        // replaced.
        let (mut old, _) =
            parse(&encode(&typed)?, file, |profile: &Self| profile.scale.validate())?;
        let scale = std::mem::take(&mut old.scale);
        // Both profiles are unscaled in the same way, so that equal values stay equal.
        let [old, new] =
            [scale.apply(old), self.clone()].map(|profile| scale.undo(profile).to_ron());
        let new = encode(&rewrite::rewrite(&typed, &old, &new))?;
        match Self::from_ron(&new, file) {
            Ok(read) if read == *self || !scale.is_one() && are_alike(&read, self) => Ok(new),
            _ => Err(FileError::whole(
                file,
                "these values cannot be fitted into the file as it is written",
            )),
        }
    }
}

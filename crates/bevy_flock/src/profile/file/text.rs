//! A file's text: decoding it, and finding a field in it.

use crate::{
    profile::file::{
        FileError, MAX_BYTES, MAX_NESTING,
        encoding::{Encoding, UNDECODED},
        tokens::{Token, field_name, tokens},
    },
    quantity::InvalidValue,
};

pub(crate) struct Text {
    file: String,
    text: String,
    pub(super) encoding: Encoding,
}

impl Text {
    /// Reads UTF-8 or UTF-16. Bytes of another encoding are harmless in a comment, and an error
    /// anywhere else, since there is no telling which code page they are from.
    pub fn decode(bytes: &[u8], file: &str) -> Result<Self, FileError> {
        if bytes.len() > MAX_BYTES {
            return Err(FileError::whole(
                file,
                format!("the file is larger than the limit of {MAX_BYTES} bytes"),
            ));
        }
        let (text, encoding) = Encoding::decode(bytes);
        let text = Self { file: file.into(), text, encoding };

        let mut depth = 0_usize;
        for (at, token) in text.tokens() {
            match token {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > MAX_NESTING {
                return Err(text.error(
                    at,
                    format!("brackets are nested deeper than the limit of {MAX_NESTING}"),
                ));
            } else if let Some(within) = token.find(UNDECODED) {
                return Err(text.error(
                    at + within,
                    "this is not UTF-8 or UTF-16 text: save the file as UTF-8".into(),
                ));
            }
        }
        Ok(text)
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether it holds nothing but comments and white space.
    pub fn is_empty(&self) -> bool {
        self.tokens().next().is_none()
    }

    /// The format version, read without understanding the rest of the file.
    pub fn version(&self) -> Option<u32> {
        let key = self.find("version")?;
        self.tokens().skip_while(|&(at, _)| at < key).nth(2)?.1.parse().ok()
    }

    /// Points `error` at its field, or at the nearest enclosing one that the file spells out.
    pub fn blame(&self, error: InvalidValue) -> FileError {
        let field = error.field.as_str();
        let mut paths = std::iter::successors(Some(field), |path| Some(path.rsplit_once('.')?.0));
        self.error(paths.find_map(|path| self.find(path)).unwrap_or(0), error.to_string())
    }

    pub(super) fn error(&self, at: usize, cause: String) -> FileError {
        let mut lines = self.text[..at].split('\n');
        let place =
            (lines.clone().count(), lines.next_back().map_or(0, |line| line.chars().count()) + 1);
        FileError { file: self.file.clone(), place: Some(place), cause }
    }

    /// The offset of the key of the field with this path.
    fn find(&self, wanted: &str) -> Option<usize> {
        enum Step<'a> {
            Key(&'a str),
            Item(usize),
        }
        let (mut path, mut previous) = (Vec::new(), (0, ""));
        for (at, token) in self.tokens() {
            match (token, path.last_mut()) {
                ("(" | "{", _) => path.push(Step::Key("")),
                ("[", _) => path.push(Step::Item(0)),
                (")" | "]" | "}", _) => drop(path.pop()),
                (",", Some(Step::Item(place))) => *place += 1,
                (":", Some(Step::Key(key))) => {
                    *key = field_name(previous.1);
                    let mut parts = wanted.split('.');
                    let is_match = path.iter().all(|step| match step {
                        Step::Key(key) => parts.next() == Some(key),
                        Step::Item(place) => {
                            parts.next().and_then(|part| part.parse().ok()) == Some(*place)
                        }
                    });
                    if is_match && parts.next().is_none() {
                        return Some(previous.0);
                    }
                }
                _ => {}
            }
            previous = (at, token);
        }
        None
    }

    fn tokens(&self) -> impl Iterator<Item = Token<'_>> {
        tokens(&self.text)
    }
}

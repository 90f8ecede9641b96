//! A file's text: decoding it, and finding a field in it.

use super::{FileError, MAX_BYTES, MAX_NESTING};
use crate::profile::InvalidValue;

pub(crate) struct Text {
    file: String,
    text: String,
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
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            String::from_utf16_lossy(
                &bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>(),
            )
        };
        let text = match bytes {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
            _ => String::from_utf8_lossy(bytes).into_owned(),
        };
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let text = Self { file: file.into(), text };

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
            } else if let Some(within) = token.find(char::REPLACEMENT_CHARACTER) {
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

    fn error(&self, at: usize, cause: String) -> FileError {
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
                    *key = previous.1.trim_matches('"');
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

    /// Words, strings and punctuation with their offsets, without comments and white space.
    fn tokens(&self) -> impl Iterator<Item = (usize, &str)> {
        let mut rest = self.text.as_str();
        std::iter::from_fn(move || {
            loop {
                rest = rest.trim_start();
                let first = rest.chars().next()?;
                let is_word = |letter: char| letter.is_alphanumeric() || "_.+-".contains(letter);
                let (length, is_comment) = match rest.as_bytes() {
                    [b'/', b'/', ..] => (rest.find('\n'), true),
                    [b'/', b'*', ..] => (block_comment_length(rest), true),
                    [b'"', ..] => (string_length(rest), false),
                    [b'r', b'"' | b'#', ..]
                        if rest[1..].trim_start_matches('#').starts_with('"') =>
                    {
                        (raw_string_length(rest), false)
                    }
                    _ if is_word(first) => (rest.find(|letter| !is_word(letter)), false),
                    _ => (Some(first.len_utf8()), false),
                };
                let (at, token) =
                    (self.text.len() - rest.len(), &rest[..length.unwrap_or(rest.len())]);
                rest = &rest[token.len()..];
                if !is_comment {
                    return Some((at, token));
                }
            }
        })
    }
}

fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    loop {
        match bytes.next()? {
            (at, b'"') => return Some(at + 1),
            (_, b'\\') => drop(bytes.next()),
            _ => {}
        }
    }
}

fn raw_string_length(text: &str) -> Option<usize> {
    let (opening, body) = text.split_once('"')?;
    let closing = opening.replacen('r', "\"", 1);
    Some(opening.len() + 1 + body.find(&closing)? + closing.len())
}

/// Block comments nest in RON.
fn block_comment_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        (at, depth) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (at + 2, depth + 1),
            b"*/" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

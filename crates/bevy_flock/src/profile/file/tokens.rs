//! Splitting RON text into tokens, without judging it.

/// A word, a string, a comment or one punctuation mark, with its offset in the text.
pub(super) type Token<'a> = (usize, &'a str);

/// All of a text but its comments and white space.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> + Clone {
    with_comments(text).filter(|(_, token)| !is_comment(token))
}

pub(super) fn is_comment(token: &str) -> bool {
    token.starts_with("//") || token.starts_with("/*")
}

pub(super) fn with_comments(text: &str) -> impl Iterator<Item = Token<'_>> + Clone {
    // RON's white space, which is less than Unicode's.
    let is_space =
        |letter| " \t\n\r\x0b\x0c\u{85}\u{200e}\u{200f}\u{2028}\u{2029}".contains(letter);
    let is_word = |letter: char| letter.is_alphanumeric() || "_.+-".contains(letter);
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_space);
        let first = rest.chars().next()?;
        let length = match rest.as_bytes() {
            [b'/', b'/', ..] => rest.find('\n'),
            [b'/', b'*', ..] => block_comment_length(rest),
            [b'"', ..] => string_length(rest),
            [b'r', b'"' | b'#', ..] if rest[1..].trim_start_matches('#').starts_with('"') => {
                raw_string_length(rest)
            }
            [b'r', b'#', ..] => rest[2..].find(|letter| !is_word(letter)).map(|end| end + 2),
            _ if is_word(first) => rest.find(|letter| !is_word(letter)),
            _ => Some(first.len_utf8()),
        };
        let (at, token) = (text.len() - rest.len(), &rest[..length.unwrap_or(rest.len())]);
        rest = &rest[token.len()..];
        Some((at, token))
    })
}

/// The name of the field that a key stands for.
pub(super) fn field_name(key: &str) -> &str {
    match key {
        "color" => "colour",
        "center" => "centre",
        "neighbors" => "neighbours",
        "max_neighbors" => "max_neighbours",
        _ => key.trim_start_matches("r#").trim_matches('"'),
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

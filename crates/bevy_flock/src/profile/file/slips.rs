//! Explaining common typing and pasting mistakes, which RON reports only as something unexpected.

use crate::profile::file::tokens::{Token, tokens};

/// The offset and description of a mistake that explains why a text failed to parse at `failure`.
pub(super) fn find(text: &str, failure: usize) -> Option<(usize, String)> {
    let all: Vec<Token> = tokens(text).collect();
    // The parser stops at the mistake, at the value before it or, in a tuple, some way after it.
    let parsed = all.partition_point(|&(at, _)| at <= failure);
    let near = &all[parsed.saturating_sub(2)..all.len().min(parsed + 2)];
    let mut wrong_characters = near.iter().enumerate().filter_map(|(index, token)| {
        wrong_character(*token, near.get(index + 1).is_some_and(|&(_, next)| next == "!"))
    });
    wrong_characters
        .next()
        .or_else(|| decimal_comma(&all, parsed))
        .or_else(|| unclosed_string(&all[..parsed]))
}

fn wrong_character((at, token): Token, is_before_bang: bool) -> Option<(usize, String)> {
    let letter = token.chars().next()?;
    let cause = match letter {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
            return Some((at, curly_quote(letter)));
        }
        '\'' | '`' => "text goes in double quotes, \"like this\"".into(),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => "this is a no-break space: type a plain one".into(),
        '−' | '–' | '—' | '‐' | '‑' => format!("`{letter}` is not the minus sign `-`"),
        '=' => "a field takes a colon, not `=`".into(),
        ';' => "fields are separated by commas, not `;`".into(),
        '#' if !is_before_bang => "a comment starts with `//`, not `#`".into(),
        _ if letter.is_ascii_graphic() || letter.is_alphabetic() => return None,
        _ => format!(
            "the character U+{:04X}, which may be invisible, belongs only in text or a comment",
            u32::from(letter)
        ),
    };
    Some((at, cause))
}

fn curly_quote(letter: char) -> String {
    format!("`{letter}` is a curly quote: text goes in straight ones, \"like this\"")
}

/// A string that a curly quote was meant to end runs on to the next straight one.
fn unclosed_string(read: &[Token]) -> Option<(usize, String)> {
    let &(at, string) = read.iter().rev().take(3).find(|(_, token)| token.starts_with('"'))?;
    let within = string.find('”').filter(|_| !string.contains('“'))?;
    Some((at + within, curly_quote('”')))
}

/// A comma between digits, in the value that the parser stopped in.
fn decimal_comma(all: &[Token], parsed: usize) -> Option<(usize, String)> {
    let is_digits =
        |token: &str| token.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
    let is_numeric = |&&(_, token): &&Token| token == "," || token.parse::<f64>().is_ok();
    let from = parsed.saturating_sub(1);
    let from = from - all[..from].iter().rev().take_while(is_numeric).count();
    let numbers = &all[from..][..all[from..].iter().take_while(is_numeric).count()];
    // Three numbers in brackets are a vector or a colour, however they are spaced.
    let is_vector = from > 0 && all[from - 1].1 == "(" && numbers.len() <= 6;
    let comma = numbers.array_windows().find(|[(start, whole), (at, comma), (after, part)]| {
        let is_tight = start + whole.len() == *at && at + 1 == *after;
        *comma == "," && is_tight && is_digits(whole) && is_digits(part)
    })?[1];
    let cause = "a number takes a decimal point, and no comma between its digits";
    (!is_vector).then(|| (comma.0, cause.into()))
}

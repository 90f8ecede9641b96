//! Changing the values in a file's text that differ, and nothing else.

use std::{iter::Peekable, ops::Range};

use crate::profile::file::tokens::{Token, field_name, is_comment, tokens, with_comments};

/// The text of `file`, which holds the values `old`, changed to hold `new`. Those two are RON with
/// every field spelt out, and all three are valid.
pub(super) fn rewrite(file: &str, old: &str, new: &str) -> String {
    let mut edits = Edits { file, changes: Vec::new() };
    edits.update(&Value::of(file), &Value::of(old), &Value::of(new));
    edits.changes.sort_by_key(|(span, _)| span.start);
    let (mut text, mut copied) = (String::new(), 0);
    for (span, replacement) in &edits.changes {
        text.extend([&file[copied..span.start], replacement]);
        copied = span.end;
    }
    text + &file[copied..]
}

/// A value in a text: a word or a string, brackets, or a word and then brackets.
#[derive(Default)]
struct Value<'a> {
    span: Range<usize>,
    word: &'a str,
    /// The opening and the closing one, or nothing.
    brackets: [&'a str; 2],
    items: Vec<Item<'a>>,
}

struct Item<'a> {
    key: Option<Token<'a>>,
    value: Value<'a>,
    has_comma: bool,
}

impl<'a> Value<'a> {
    fn of(text: &'a str) -> Self {
        let mut tokens = tokens(text).peekable();
        // Attributes, such as `#![enable(implicit_some)]`, come first.
        while tokens.next_if(|token| token.1 == "#").is_some() {
            tokens.find(|token| token.1 == "]");
        }
        Self::read(&mut tokens)
    }

    fn read(tokens: &mut Peekable<impl Iterator<Item = Token<'a>>>) -> Self {
        let is_opening = |token: &Token| ["(", "[", "{"].contains(&token.1);
        let start = tokens.peek().map_or(0, |token| token.0);
        let word = tokens.next_if(|token| !is_opening(token)).map_or("", |token| token.1);
        let mut value = Self { span: start..start + word.len(), word, ..Self::default() };
        let Some((_, opening)) = tokens.next_if(is_opening) else { return value };
        while tokens.peek().is_some_and(|token| ![")", "]", "}"].contains(&token.1)) {
            let (mut key, mut inner) = (None, Self::read(tokens));
            if tokens.next_if(|token| token.1 == ":").is_some() {
                (key, inner) = (Some((inner.span.start, inner.word)), Self::read(tokens));
            }
            let has_comma = tokens.next_if(|token| token.1 == ",").is_some();
            value.items.push(Item { key, value: inner, has_comma });
        }
        if let Some((at, closing)) = tokens.next() {
            (value.span.end, value.brackets) = (at + 1, [opening, closing]);
        }
        value
    }

    /// The item that stands for the same thing as `other`, which is at `place` in its own brackets.
    fn counterpart(&self, place: usize, other: &Item) -> Option<&Value<'a>> {
        let name = |item: &Item<'_>| item.key.map(|key| field_name(key.1).to_owned());
        let item = match name(other) {
            None => self.items.get(place),
            wanted => self.items.iter().find(|item| name(item) == wanted),
        };
        item.map(|item| &item.value)
    }

    /// Whether `old` becomes this by changing and adding items.
    fn extends(&self, old: &Value) -> bool {
        let is_list = self.items.iter().any(|item| item.key.is_none());
        (self.word, self.brackets) == (old.word, old.brackets)
            && !self.brackets[0].is_empty()
            && (!is_list || self.items.len() == old.items.len())
            && old
                .items
                .iter()
                .enumerate()
                .all(|(place, item)| self.counterpart(place, item).is_some())
    }

    /// Its text, on one line. Given the value that an empty pair of brackets would stand for, it
    /// leaves out the fields that are as they are there.
    fn write(&self, implied: Option<&Value>) -> String {
        let implied = implied.filter(|implied| self.extends(implied));
        let items = self.items.iter().enumerate().filter_map(|(place, item)| match item.key {
            None => Some(item.value.write(None)),
            Some(_) => item.write(implied.and_then(|implied| implied.counterpart(place, item))),
        });
        let word = self.word.strip_prefix("r#").unwrap_or(self.word);
        let [opening, closing] = self.brackets;
        let items = items.collect::<Vec<_>>().join(", ");
        format!("{}{opening}{items}{closing}", word.strip_suffix(".0").unwrap_or(word))
    }
}

impl Item<'_> {
    /// A field's text, unless it can be left out because its value is the `implied` one.
    fn write(&self, implied: Option<&Value>) -> Option<String> {
        if implied.is_some_and(|implied| implied.write(None) == self.value.write(None)) {
            return None;
        }
        // A law's defaults are its own, and a weight's parts are zero, whatever was implied.
        let is_plain = self.value.word.is_empty() && self.key?.1 != "weight";
        Some(format!("{}: {}", self.key?.1, self.value.write(implied.filter(|_| is_plain))))
    }
}

struct Edits<'a> {
    file: &'a str,
    changes: Vec<(Range<usize>, String)>,
}

impl Edits<'_> {
    /// Makes `typed`, a part of the file that holds `old`, hold `new`.
    fn update(&mut self, typed: &Value, old: &Value, new: &Value) {
        if old.write(None) == new.write(None) {
            return;
        }
        let is_bare_variant = typed.brackets[0].is_empty() && typed.word == new.word;
        if !new.extends(old) || typed.brackets != new.brackets && !is_bare_variant {
            return self.replace(typed, new.write(None));
        }
        let mut added = Vec::new();
        for (place, item) in new.items.iter().enumerate() {
            match (typed.counterpart(place, item), old.counterpart(place, item)) {
                (Some(typed), Some(old)) => self.update(typed, old, &item.value),
                (_, old) => added.extend(item.write(old)),
            }
        }
        if is_bare_variant {
            self.insert(typed.span.end, format!("({})", added.join(", ")));
        } else if !added.is_empty() {
            self.append(typed, &added);
        }
    }

    /// Comments inside the value move to just before it.
    fn replace(&mut self, typed: &Value, text: String) {
        let comments =
            with_comments(&self.file[typed.span.clone()]).filter(|token| is_comment(token.1));
        let indent = self.indent(typed.span.start);
        let kept: String = comments.map(|(_, comment)| format!("{comment}\n{indent}")).collect();
        self.changes.push((typed.span.clone(), kept + &text));
    }

    /// Adds fields at the end of some brackets: a line each if the closing one has a line to itself.
    fn append(&mut self, typed: &Value, fields: &[String]) {
        let (closing, last) = (typed.span.end - 1, typed.items.last());
        let line = self.file[..closing].rfind('\n').map_or(0, |end| end + 1);
        let is_on_own_line = line + self.indent(closing).len() == closing;
        if let Some(Item { value, has_comma: false, .. }) = last {
            self.insert(value.span.end, ",".into());
        }
        if is_on_own_line {
            let key = last
                .and_then(|last| last.key)
                .filter(|key| self.file[typed.span.start..key.0].contains('\n'));
            let indent = key
                .map_or(format!("{}    ", self.indent(closing)), |key| self.indent(key.0).into());
            self.insert(line, fields.iter().map(|field| format!("{indent}{field},\n")).collect());
        } else {
            self.insert(
                closing,
                if last.is_some() { " " } else { "" }.to_owned() + &fields.join(", "),
            );
        }
    }

    fn insert(&mut self, at: usize, text: String) {
        self.changes.push((at..at, text));
    }

    /// The white space at the start of the line that holds this offset.
    fn indent(&self, at: usize) -> &str {
        let line = self.file[..at].rsplit('\n').next().unwrap_or_default();
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }
}
